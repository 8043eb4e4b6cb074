// Wrong indices, types, sizes and orders of calls. The program runs under v4l2-run.
#include "support/check.h"
#include "support/clips.h"

#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

namespace {

constexpr uint32_t output = V4L2_BUF_TYPE_VIDEO_OUTPUT, capture = V4L2_BUF_TYPE_VIDEO_CAPTURE;
constexpr uint32_t mapped = V4L2_MEMORY_MMAP;

struct Node {
    explicit Node(int number) : fd(open(number == 0 ? "/dev/video200" : "/dev/video201", O_RDWR | O_NONBLOCK))
    {
    }
    ~Node() { close(fd); }

    // Gives errno, or 0.
    template <class T> int call(unsigned long request, T &&argument) const
    {
        auto copy = argument;
        const int error = ioctl(fd, request, &copy) == 0 ? 0 : errno;
        if constexpr (!std::is_const_v<std::remove_reference_t<T>>)
            argument = copy;
        return error;
    }

    static v4l2_buffer buffer(uint32_t type, uint32_t index = 0, uint32_t bytes = 0)
    {
        return {.index = index, .type = type, .bytesused = bytes, .memory = mapped};
    }

    int fd;
};

} // namespace

TEST_EACH(a_wrong_call_gets_its_error_code_and_harms_nothing, 2)
{
    const Node node(round);
    const auto command = [&](uint32_t which) {
        return round == 0 ? node.call(VIDIOC_DECODER_CMD, v4l2_decoder_cmd{which})
                          : node.call(VIDIOC_ENCODER_CMD, v4l2_encoder_cmd{which});
    };
    CHECK_EQ(node.call(VIDIOC_G_FMT, v4l2_format{V4L2_BUF_TYPE_VBI_CAPTURE}), EINVAL);
    CHECK_EQ(node.call(VIDIOC_REQBUFS, v4l2_requestbuffers{1, output, V4L2_MEMORY_USERPTR}), EINVAL);
    CHECK_EQ(node.call(VIDIOC_STREAMON, output), EINVAL);
    CHECK_EQ(node.call(VIDIOC_QBUF, Node::buffer(output)), EINVAL);
    CHECK_EQ(node.call(VIDIOC_DQBUF, Node::buffer(capture)), EINVAL);
    CHECK_EQ(node.call(VIDIOC_DQEVENT, v4l2_event{}), ENOENT);
    CHECK_EQ(command(99), EINVAL);

    for (const uint32_t type : {output, capture}) {
        CHECK_EQ(node.call(VIDIOC_REQBUFS, v4l2_requestbuffers{1, type, mapped}), 0);
        CHECK_EQ(node.call(VIDIOC_STREAMON, type), 0);
        CHECK_EQ(node.call(VIDIOC_REQBUFS, v4l2_requestbuffers{2, type, mapped}), EBUSY);
        CHECK_EQ(node.call(VIDIOC_QBUF, Node::buffer(type, 1)), EINVAL);
        CHECK_EQ(node.call(VIDIOC_DQBUF, Node::buffer(type)), EAGAIN);
    }
    for (const uint32_t type : {output, capture})
        CHECK_EQ(node.call(VIDIOC_S_FMT, v4l2_format{type}), EBUSY);
    v4l2_buffer input = Node::buffer(output);
    CHECK_EQ(node.call(VIDIOC_QUERYBUF, input), 0);
    CHECK_EQ(node.call(VIDIOC_QBUF, Node::buffer(output, 0, input.length + 1)), EINVAL);
    CHECK(mmap(nullptr, size_t(input.length) * 2, PROT_READ, MAP_SHARED, node.fd, input.m.offset) ==
          MAP_FAILED);

    CHECK_EQ(command(V4L2_DEC_CMD_STOP), 0);
    CHECK_EQ(command(V4L2_DEC_CMD_STOP), EBUSY);
    CHECK_EQ(command(V4L2_DEC_CMD_START), EBUSY);
    v4l2_buffer last = Node::buffer(capture);
    CHECK_EQ(node.call(VIDIOC_QBUF, last), 0);
    CHECK_EQ(node.call(VIDIOC_QBUF, last), EINVAL);
    CHECK_EQ(node.call(VIDIOC_DQBUF, last), 0);
    CHECK(last.flags & V4L2_BUF_FLAG_LAST);
    CHECK_EQ(node.call(VIDIOC_DQBUF, last), EPIPE);
}

// v4l2h264dec waits like this for the first source change, and takes POLLERR for a failure.
TEST(poll_is_an_error_only_while_the_decoder_has_no_input)
{
    const Node node(0);
    const auto events = [&] {
        pollfd capturing{node.fd, POLLIN | POLLPRI};
        CHECK(poll(&capturing, 1, 0) >= 0);
        return int(capturing.revents);
    };
    CHECK_EQ(node.call(VIDIOC_REQBUFS, v4l2_requestbuffers{1, output, mapped}), 0);
    CHECK_EQ(node.call(VIDIOC_STREAMON, output), 0);
    CHECK_EQ(events(), POLLERR);

    const std::string keyframe = clips::packets_of(clips::file_of({"h264"})).at(0);
    v4l2_buffer input = Node::buffer(output);
    CHECK_EQ(node.call(VIDIOC_QUERYBUF, input), 0);
    void *memory = mmap(nullptr, input.length, PROT_WRITE, MAP_SHARED, node.fd, input.m.offset);
    CHECK(memory != MAP_FAILED);
    input.bytesused = keyframe.copy(static_cast<char *>(memory), input.length);
    munmap(memory, input.length);
    CHECK_EQ(node.call(VIDIOC_QBUF, input), 0);
    CHECK_EQ(node.call(VIDIOC_DQBUF, input), 0);
    CHECK_EQ(events(), 0);

    CHECK_EQ(node.call(VIDIOC_STREAMOFF, output), 0);
    CHECK_EQ(node.call(VIDIOC_STREAMON, output), 0);
    CHECK_EQ(events(), POLLERR);
}
