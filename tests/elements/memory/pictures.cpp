#include "elements/memory/pictures.h"

#include <algorithm>
#include <cstring>
#include <fstream>
#include <iomanip>
#include <sys/mman.h>
#include <zlib.h>

namespace rig {
namespace {

constexpr size_t stamp_size = 16, lineage_offset = 12;

uint32_t lineage_in(const std::string &stamp)
{
    return clips::word_at(stamp.data(), lineage_offset);
}

std::string mark_for(uint32_t lineage)
{
    return "lineage-" + std::to_string(lineage);
}

std::string painted_around(const std::string &stamp, Size size)
{
    return painted(lineage_in(stamp), size).replace(0, stamp_size, stamp, 0, stamp_size);
}

// With the caps that it would have in system memory.
Frame plainly(Frame frame)
{
    if (frame.field("format") != "DMA_DRM")
        return frame;
    const std::string format = frame.field("drm-format");
    CHECK_EQ(format.find(':'), std::string::npos);
    frame.caps = CapsPtr(gst_caps_copy(frame.caps.get()));
    gst_caps_set_simple(frame.caps.get(), "format", G_TYPE_STRING,
                        format == "P010" ? "P010_10LE" : format.c_str(), nullptr);
    return frame;
}

std::string nv12_planes_of(const Frame &frame, GstVideoInfo &layout)
{
    GstVideoFrame mapped;
    CHECK(gst_video_frame_map(&mapped, &layout, frame.buffer.get(), GST_MAP_READ));
    std::string planes;
    for (int plane = 0; plane < 2; plane++)
        for (int y = 0; y < layout.height >> plane; y++)
            planes.append(static_cast<char *>(mapped.data[plane]) + ptrdiff_t(y) * mapped.info.stride[plane],
                          layout.width);
    gst_video_frame_unmap(&mapped);
    return planes;
}

Input read_input(const char *record)
{
    Input input;
    std::array<char, 2 * stamp_size + 1> digits{};
    // NOLINTNEXTLINE(cert-err34-c): the count of fields is checked.
    CHECK_EQ(std::sscanf(record, "SIMG index=%*u size=%dx%d crc=%x head=%32s", &input.size.width,
                         &input.size.height, &input.crc, digits.data()),
             4);
    for (size_t i = 0; i < stamp_size; i++)
        input.head +=
            char(g_ascii_xdigit_value(digits[2 * i]) << 4 | g_ascii_xdigit_value(digits[2 * i + 1]));
    return input;
}

// Starting FFmpeg costs more than most tests do. This is made before they fork, so they all share it.
const int verdicts = memfd_create("verdicts", MFD_CLOEXEC);

Marks remembered(const std::string &file, const std::function<Marks()> &judge)
{
    const std::string path = "/proc/self/fd/" + std::to_string(verdicts);
    std::ifstream known(path);
    Marks marks;
    for (std::string name, mark; known >> std::quoted(name) >> mark;)
        if (name == file)
            marks.push_back(mark);
    if (marks.empty()) {
        marks = judge();
        std::ofstream more(path, std::ios::app);
        for (const std::string &mark : marks)
            more << std::quoted(file) << ' ' << mark << '\n';
    }
    return marks;
}

} // namespace

Simulator::Simulator(const char *nodes, bool tiling)
{
    g_setenv("SIMGPU_NODES", nodes, TRUE);
    g_setenv("SIMGPU_TILING", tiling ? "1" : "0", TRUE);
    g_setenv("SIMGPU_LATENCY_US", "1000", TRUE);
    simgpu::reload_knobs();
}

Simulator::~Simulator()
{
    CHECK_EQ(counter("misuses"), 0);
}

long cpu_touches()
{
    return counter("surface_maps") + counter("surface_copies");
}

std::string node(int index)
{
    return "/dev/dri/renderD" + std::to_string(128 + index);
}

Sample::Sample(const clips::Clip &clip) : codec(clip.codec), file(clips::file_of(clip))
{
    const bool on_cpu = clip.options.find("yuv420p10") != std::string::npos;
    marks = remembered(file, [&] { return on_cpu ? true_pixel_marks(file) : true_marks(codec, file); });
    CHECK_EQ(marks.size(), clip.frames);
}

std::string Sample::decoded(const std::string &properties) const
{
    return source_of(file) + " ! stateful" + codec + "dec name=dec " + properties;
}

Sample Sample::operator+(const Sample &next) const
{
    Sample both = *this;
    both.file = clips::scratch_file("both." + codec, clips::content_of(file) + clips::content_of(next.file));
    both.marks.insert(both.marks.end(), next.marks.begin(), next.marks.end());
    return both;
}

Sample cpu_sample()
{
    return Sample({.codec = "h264", .options = "-pix_fmt yuv420p10le"});
}

std::string caps_in(const std::string &memory, const std::string &format)
{
    const bool drm = has_drm_caps && memory == dmabuf;
    const std::string name = drm && format == "P010_10LE" ? "P010" : format;
    return "video/x-raw(memory:" + memory + ")" + (drm ? ",format=DMA_DRM" : "") +
           (format.empty() ? "" : (drm ? ",drm-format=" : ",format=") + name);
}

std::string memory_of(const Frame &frame)
{
    const StringPtr features(gst_caps_features_to_string(gst_caps_get_features(frame.caps.get(), 0)));
    std::string memory = std::string(features.get()).substr(std::strlen("memory:"));
    if (memory != system_memory)
        CHECK(gst_memory_is_type(gst_buffer_peek_memory(frame.buffer.get(), 0),
                                 memory == dmabuf ? GST_ALLOCATOR_DMABUF : "VAMemory"));
    return memory;
}

std::string painted(uint32_t lineage, Size size)
{
    std::string planes;
    for (int plane = 0; plane < 2; plane++)
        for (int y = 0; y < size.height >> plane; y++)
            for (int x = 0; x < size.width; x++)
                planes += char(lineage + x + 3 * y + 64 * plane);
    planes.replace(0, 4, "SIMG");
    GST_WRITE_UINT32_LE(&planes[lineage_offset], lineage);
    return planes;
}

Marks lineages_up_to(uint32_t count)
{
    Marks marks;
    for (uint32_t lineage = 0; lineage < count; lineage++)
        marks.push_back(mark_for(lineage));
    return marks;
}

std::string whole_mark_of(const Frame &frame)
{
    const Frame plain = plainly(frame);
    GstVideoInfo layout;
    CHECK(gst_video_info_from_caps(&layout, plain.caps.get()));
    if (GST_VIDEO_INFO_FORMAT(&layout) != GST_VIDEO_FORMAT_NV12)
        return mark_of(plain);
    const std::string planes = nv12_planes_of(plain, layout);
    if (!planes.starts_with("SIMG"))
        return mark_of(plain);
    return planes == painted_around(planes, {layout.width, layout.height}) ? mark_for(lineage_in(planes))
                                                                           : "spoilt";
}

Marks whole_marks_of(const Frames &frames)
{
    return each(frames, whole_mark_of);
}

std::string Input::mark() const
{
    return head.starts_with("SIMG") ? mark_for(lineage_in(head)) : "unstamped";
}

std::string Input::whole_mark() const
{
    return crc == crc_of(painted_around(head, size)) ? mark() : "spoilt";
}

std::vector<Input> inputs_of(Frames coded)
{
    std::ranges::stable_sort(coded, {}, &Frame::pts);
    std::vector<Input> inputs;
    for (const std::string &bytes : each(coded, &Frame::bytes))
        for (size_t at = 0; (at = bytes.find("SIMG index=", at)) != std::string::npos; at++)
            inputs.push_back(read_input(&bytes[at]));
    return inputs;
}

Marks whole_marks_of_inputs(const Frames &coded)
{
    Marks marks;
    std::ranges::transform(inputs_of(coded), std::back_inserter(marks), &Input::whole_mark);
    return marks;
}

Marks marks_of_inputs(const Frames &coded)
{
    Marks marks;
    std::ranges::transform(inputs_of(coded), std::back_inserter(marks), &Input::mark);
    return marks;
}

uint32_t crc_of(const std::string &bytes)
{
    return crc32(0, reinterpret_cast<const Bytef *>(bytes.data()), bytes.size());
}

} // namespace rig
