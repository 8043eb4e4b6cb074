// What the two nodes share: the ioctls on buffers, queues and events, and the lists of formats.
#pragma once

#include "buffer.h"
#include "controls.h"
#include "device/device.h"
#include "failover/device_selector.h"
#include "formats.h"

#include <iostream>
#include <linux/version.h>
#include <poll.h>

namespace v4l2 {

// The engines that GST_STATEFUL_DEVICE allows.
class Backends : public Listener {
public:
    Preferences preferences() const override
    {
        const char *device = std::getenv("GST_STATEFUL_DEVICE");
        return device ? Preferences{device} : Preferences{};
    }
    std::shared_ptr<va::Display> shared_display() override { return nullptr; }
    void device_chosen(const std::string &, const std::string &) override {}
    void warn(const std::string &message) override { std::cerr << "v4l2-run: " << message << '\n'; }
    void request_keyframe() override {}

    failover::DeviceSelector selector{*this, std::make_shared<Counters>()};
};

template <class DeviceType, class Input, class Output> class CodecFile : public File {
public:
    Errno ioctl(uint32_t request, void *argument) final
    {
        const std::lock_guard lock(mutex_);
        const Errno error = dispatch(request, {argument});
        work();
        for (const InputResult &result : device().take_results())
            stamps_.erase(result.id);
        return error;
    }

    // As v4l2_m2m_poll. Where a kernel driver would still have an OUTPUT buffer, the device owes a result.
    short poll(short events) final
    {
        constexpr short readable = POLLIN | POLLRDNORM, writable = POLLOUT | POLLWRNORM;
        const std::lock_guard lock(mutex_);
        const Ready ready = device().poll({true, true, true}, Wait::no).value_or(Ready{});
        const auto is_active = [&](Side side) {
            return device().is_streaming(side) &&
                   (std::ranges::any_of(queue(side).buffers, &Buffer::is_queued) ||
                    (side == Side::output && !stamps_.empty()));
        };
        const bool is_stuck = device().failure() || (!is_active(Side::output) && !is_active(Side::capture));
        const int found = (ready.capture ? readable : 0) | (ready.output ? writable : 0) |
                          (ready.event || !controls_.events.empty() ? POLLPRI : 0);
        return short((found & events) |
                     (is_stuck && !ready.capture && events & (readable | writable) ? POLLERR : 0));
    }

    void *mmap(void *address, size_t length, int protection, int flags, off_t offset) final
    {
        const std::lock_guard lock(mutex_);
        for (const Queue &each : queues_)
            for (const Buffer &buffer : each.buffers)
                if (buffer.status.m.offset == offset &&
                    length <= size_t(round_up(buffer.status.length, getpagesize())))
                    return buffer.map(address, length, protection, flags);
        errno = EINVAL;
        return MAP_FAILED;
    }

protected:
    explicit CodecFile(const char *name) : name_(name) {}

    virtual DeviceType &device() = 0;
    // ENOTTY for an ioctl that the node does not have.
    virtual Errno own_ioctl(uint32_t request, Argument argument) = 0;
    virtual void work() { (void)device().poll({}, Wait::no); }
    virtual Capabilities capabilities(uint32_t fourcc) = 0;
    virtual Result<v4l2_pix_format> format(Side side) = 0;
    virtual Result<v4l2_pix_format> set_format(Side side, const v4l2_pix_format &wanted, bool only_try) = 0;
    virtual Result<Rect> selection(Side side, uint32_t target) = 0;
    virtual Result<Rect> set_selection(Side side, uint32_t target, Rect area) = 0;
    // The device keeps its input for as long as it likes, so that is a copy.
    virtual Result<Input> read(InputId id, const Buffer &buffer, size_t size) = 0;
    // Gives the input that the content was made of.
    virtual Result<InputId> write(const Output &content, Buffer &buffer) = 0;

    static std::optional<Side> side_of(uint32_t type)
    {
        if (type != V4L2_BUF_TYPE_VIDEO_OUTPUT && type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
            return {};
        return type == V4L2_BUF_TYPE_VIDEO_OUTPUT ? Side::output : Side::capture;
    }

    // DECODER_CMD and ENCODER_CMD, which the kernel's helpers confine to START and STOP with no flags.
    template <class Structure> Errno command(Structure &given, bool only_try)
    {
        static_assert(V4L2_DEC_CMD_START == V4L2_ENC_CMD_START && V4L2_DEC_CMD_STOP == V4L2_ENC_CMD_STOP);
        if (given.cmd != V4L2_DEC_CMD_START && given.cmd != V4L2_DEC_CMD_STOP)
            return EINVAL;
        given = {given.cmd};
        const Command wanted = given.cmd == V4L2_DEC_CMD_START ? Command::start : Command::stop;
        return only_try ? errno_of(device().try_command(wanted)) : errno_of(device().command(wanted));
    }

    Errno get_selection(v4l2_selection &given) { return select(given, false); }

    Backends backends_;
    Controls controls_;

private:
    struct Queue {
        std::deque<Buffer> buffers;
        uint32_t sequence = 0;
    };

    // What a CAPTURE buffer takes over from its OUTPUT buffer.
    static constexpr uint32_t copied_flags = V4L2_BUF_FLAG_TIMECODE | V4L2_BUF_FLAG_TSTAMP_SRC_MASK;
    static constexpr uint32_t buffer_capabilities =
        V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS;

    Queue &queue(Side side) { return queues_[size_t(side)]; }

    Errno dispatch(uint32_t request, Argument argument)
    {
        switch (request) {
        case VIDIOC_QUERYCAP: return query_capabilities(argument);
        case VIDIOC_ENUM_FMT: return enumerate_formats(argument);
        case VIDIOC_ENUM_FRAMESIZES: return enumerate_sizes(argument);
        case VIDIOC_G_FMT:
        case VIDIOC_TRY_FMT:
        case VIDIOC_S_FMT: return access_format(request, argument);
        case VIDIOC_G_SELECTION:
        case VIDIOC_S_SELECTION: return select(argument, request == VIDIOC_S_SELECTION);
        case VIDIOC_REQBUFS: return request_buffers(argument);
        case VIDIOC_CREATE_BUFS: return create_buffers(argument);
        case VIDIOC_QUERYBUF: return query_buffer(argument);
        case VIDIOC_QBUF: return queue_buffer(argument);
        case VIDIOC_DQBUF: return dequeue_buffer(argument);
        case VIDIOC_STREAMON:
        case VIDIOC_STREAMOFF:
            return stream(*static_cast<uint32_t *>(argument.pointer), request == VIDIOC_STREAMON);
        case VIDIOC_SUBSCRIBE_EVENT: return subscribe(argument);
        case VIDIOC_UNSUBSCRIBE_EVENT: return unsubscribe(argument);
        case VIDIOC_DQEVENT: return dequeue_event(argument);
        default: break;
        }
        const Errno error = controls_.ioctl(request, argument);
        return error == ENOTTY ? own_ioctl(request, argument) : error;
    }

    Errno query_capabilities(v4l2_capability &answer) const
    {
        constexpr uint32_t can = V4L2_CAP_VIDEO_M2M | V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT;
        answer = {
            .version = LINUX_VERSION_CODE, .capabilities = can | V4L2_CAP_DEVICE_CAPS, .device_caps = can};
        copy_name(answer.driver, "stateful");
        copy_name(answer.card, name_);
        copy_name(answer.bus_info, "platform:stateful");
        return 0;
    }

    std::vector<v4l2_fmtdesc> formats(Side side)
    {
        std::vector<v4l2_fmtdesc> list;
        const auto add = [&](const auto &formats) {
            for (const auto format : formats) {
                if (const auto *code = code_of(format)) {
                    list.push_back({.index = uint32_t(list.size()),
                                    .flags = flags_of(format),
                                    .pixelformat = code->fourcc});
                    copy_name(list.back().description, code->description);
                }
            }
        };
        side == Side::output ? add(device().output_formats()) : add(device().capture_formats());
        return list;
    }

    static uint32_t flags_of(PixelFormat) { return 0; }
    static uint32_t flags_of(Codec codec)
    {
        const FormatFlags flags = DeviceType::flags_of(codec);
        return V4L2_FMT_FLAG_COMPRESSED |
               (flags.continuous_bytestream ? V4L2_FMT_FLAG_CONTINUOUS_BYTESTREAM : 0) |
               (flags.dynamic_resolution ? V4L2_FMT_FLAG_DYN_RESOLUTION : 0) |
               (flags.coded_frame_interval ? V4L2_FMT_FLAG_ENC_CAP_FRAME_INTERVAL : 0);
    }

    Errno enumerate_formats(v4l2_fmtdesc &entry)
    {
        const auto side = side_of(entry.type);
        auto list = side ? formats(*side) : std::vector<v4l2_fmtdesc>{};
        if (entry.index >= list.size())
            return EINVAL;
        list[entry.index].type = entry.type;
        entry = list[entry.index];
        return 0;
    }

    // A raw format has the sizes of the coded format in force.
    Errno enumerate_sizes(v4l2_frmsizeenum &entry)
    {
        const auto lists = [&](Side side) {
            return std::ranges::count(formats(side), entry.pixel_format, &v4l2_fmtdesc::pixelformat) > 0;
        };
        if (entry.index > 0 || !(lists(Side::output) || lists(Side::capture)))
            return EINVAL;
        const Capabilities can = capabilities(entry.pixel_format);
        const Size least = round_up(can.min_size, 2), most = can.max_size;
        entry = {0, entry.pixel_format, V4L2_FRMSIZE_TYPE_STEPWISE};
        entry.stepwise = {uint32_t(least.width),  uint32_t(most.width),  2,
                          uint32_t(least.height), uint32_t(most.height), 2};
        return 0;
    }

    Errno access_format(uint32_t request, v4l2_format &given)
    {
        const auto side = side_of(given.type);
        if (!side)
            return EINVAL;
        const auto result = request == VIDIOC_G_FMT
                                ? format(*side)
                                : set_format(*side, given.fmt.pix, request == VIDIOC_TRY_FMT);
        RETURN_ERRNO_IF_FAILED(result);
        std::memset(&given.fmt, 0, sizeof given.fmt);
        given.fmt.pix = *result;
        return 0;
    }

    Errno select(v4l2_selection &given, bool sets)
    {
        // The kernel lets the multi-planar types stand for the others here.
        constexpr uint32_t to_single = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE - V4L2_BUF_TYPE_VIDEO_CAPTURE;
        const auto side = side_of(V4L2_TYPE_IS_MULTIPLANAR(given.type) ? given.type - to_single : given.type);
        if (!side)
            return EINVAL;
        const auto area =
            sets ? set_selection(*side, given.target, rect_of(given.r)) : selection(*side, given.target);
        RETURN_ERRNO_IF_FAILED(area);
        given = {given.type, given.target, given.flags, to_v4l2(*area)};
        return 0;
    }

    Errno request_buffers(v4l2_requestbuffers &request)
    {
        const auto side = side_of(request.type);
        if (!side || request.memory != V4L2_MEMORY_MMAP)
            return EINVAL;
        const auto count =
            device().request_buffers(*side, std::min<uint32_t>(request.count, VIDEO_MAX_FRAME));
        RETURN_ERRNO_IF_FAILED(count);
        auto &buffers = queue(*side).buffers;
        buffers.clear();
        while (buffers.size() < *count)
            buffers.emplace_back(request.type, buffers.size(), format(*side).value().sizeimage);
        request = {*count, request.type, request.memory, buffer_capabilities};
        return 0;
    }

    Errno create_buffers(v4l2_create_buffers &request)
    {
        const auto side = side_of(request.format.type);
        if (!side || request.memory != V4L2_MEMORY_MMAP)
            return EINVAL;
        auto &buffers = queue(*side).buffers;
        const uint32_t first = buffers.size(), size = request.format.fmt.pix.sizeimage;
        if (request.count > 0) {
            if (first == VIDEO_MAX_FRAME)
                return ENOBUFS;
            const auto total =
                device().create_buffers(*side, std::min(request.count, VIDEO_MAX_FRAME - first), size);
            RETURN_ERRNO_IF_FAILED(total);
            while (buffers.size() < *total)
                buffers.emplace_back(request.format.type, buffers.size(), size);
        }
        request = {first, uint32_t(buffers.size()) - first, request.memory, request.format,
                   buffer_capabilities};
        return 0;
    }

    Buffer *buffer_of(const v4l2_buffer &given)
    {
        const auto side = side_of(given.type);
        return side && given.index < queue(*side).buffers.size() ? &queue(*side).buffers[given.index]
                                                                 : nullptr;
    }

    Errno query_buffer(v4l2_buffer &given)
    {
        const Buffer *buffer = buffer_of(given);
        if (!buffer)
            return EINVAL;
        given = buffer->status;
        return 0;
    }

    static void copy_stamps(const v4l2_buffer &from, v4l2_buffer &to)
    {
        to.timestamp = from.timestamp;
        to.timecode = from.timecode;
        to.flags |= from.flags & copied_flags;
    }

    Errno queue_buffer(v4l2_buffer &given)
    {
        Buffer *buffer = buffer_of(given);
        if (!buffer || given.memory != V4L2_MEMORY_MMAP || buffer->is_queued())
            return EINVAL;
        v4l2_buffer status{.index = given.index,
                           .type = given.type,
                           .flags = V4L2_BUF_FLAG_TIMESTAMP_COPY | V4L2_BUF_FLAG_QUEUED,
                           .field = V4L2_FIELD_NONE,
                           .memory = given.memory,
                           .m = buffer->status.m,
                           .length = buffer->status.length};
        if (given.type == V4L2_BUF_TYPE_VIDEO_CAPTURE) {
            RETURN_ERRNO_IF_FAILED(device().queue_capture(given.index));
        } else {
            status.bytesused = given.bytesused ? given.bytesused : status.length;
            if (status.bytesused > status.length)
                return EINVAL;
            copy_stamps(given, status);
            // As the elements do, since timestamps may repeat or fall.
            auto input = read(next_id_, *buffer, status.bytesused);
            RETURN_ERRNO_IF_FAILED(input);
            RETURN_ERRNO_IF_FAILED(device().queue_output(std::move(*input)));
            indices_[next_id_] = given.index;
            stamps_[next_id_++] = status;
        }
        given = buffer->status = status;
        return 0;
    }

    Result<Buffer *> dequeue_output()
    {
        return device().dequeue_output().map(
            [&](InputId id) { return &queue(Side::output).buffers[indices_.extract(id).mapped()]; });
    }

    Result<Buffer *> dequeue_capture()
    {
        const auto captured = device().dequeue_capture();
        RETURN_IF_FAILED(captured);
        Buffer &buffer = queue(Side::capture).buffers[captured->index];
        const Result<InputId> id = captured->content ? write(*captured->content, buffer) : fail(Errc::again);
        if (id)
            copy_stamps(stamps_.at(*id), buffer.status);
        if (captured->error || (captured->content && !id))
            buffer.status.flags |= V4L2_BUF_FLAG_ERROR;
        if (captured->last != Last::no)
            buffer.status.flags |= V4L2_BUF_FLAG_LAST;
        return &buffer;
    }

    Errno dequeue_buffer(v4l2_buffer &given)
    {
        const auto side = side_of(given.type);
        if (!side)
            return EINVAL;
        const auto buffer = side == Side::output ? dequeue_output() : dequeue_capture();
        RETURN_ERRNO_IF_FAILED(buffer);
        (*buffer)->status.flags &= ~V4L2_BUF_FLAG_QUEUED;
        given = (*buffer)->status;
        given.sequence = queue(*side).sequence++;
        return 0;
    }

    Errno stream(uint32_t type, bool on)
    {
        const auto side = side_of(type);
        if (!side)
            return EINVAL;
        if (on)
            return errno_of(device().stream_on(*side));
        device().stream_off(*side);
        queue(*side).sequence = 0;
        for (Buffer &buffer : queue(*side).buffers)
            buffer.status.flags &= ~V4L2_BUF_FLAG_QUEUED;
        if (side == Side::output)
            indices_.clear();
        return 0;
    }

    Errno subscribe(const v4l2_event_subscription &subscription)
    {
        switch (subscription.type) {
        case V4L2_EVENT_CTRL: return controls_.subscribe(subscription);
        case V4L2_EVENT_EOS: return errno_of(device().subscribe(Event::end_of_stream));
        case V4L2_EVENT_SOURCE_CHANGE: return errno_of(device().subscribe(Event::source_change));
        default: return EINVAL;
        }
    }

    Errno unsubscribe(const v4l2_event_subscription &subscription)
    {
        const bool all = subscription.type == V4L2_EVENT_ALL;
        if (all || subscription.type == V4L2_EVENT_EOS)
            device().unsubscribe(Event::end_of_stream);
        if (all || subscription.type == V4L2_EVENT_SOURCE_CHANGE)
            device().unsubscribe(Event::source_change);
        std::erase_if(controls_.events, [&](const v4l2_event &event) {
            return all || (event.type == subscription.type && event.id == subscription.id);
        });
        return 0;
    }

    Errno dequeue_event(v4l2_event &given)
    {
        if (!controls_.events.empty()) {
            given = controls_.events.front();
            controls_.events.pop_front();
            return 0;
        }
        const auto event = device().dequeue_event();
        RETURN_ERRNO_IF_FAILED(event);
        given = {uint32_t(*event == Event::source_change ? V4L2_EVENT_SOURCE_CHANGE : V4L2_EVENT_EOS)};
        given.u.src_change.changes = *event == Event::source_change ? V4L2_EVENT_SRC_CH_RESOLUTION : 0;
        return 0;
    }

    const char *name_;
    std::mutex mutex_;
    Queue queues_[2];
    InputId next_id_ = 0;
    std::map<InputId, uint32_t> indices_;   // Of the OUTPUT buffers that are queued.
    std::map<InputId, v4l2_buffer> stamps_; // Until the input has its result.
};

} // namespace v4l2
