// v4l2-compliance, with its streaming tests, on both nodes. The program runs under v4l2-run.
#include "support/check.h"
#include "support/clips.h"

namespace {

// As `v4l2-ctl --stream-to-hdr` writes them.
std::string with_headers(const std::vector<std::string> &packets)
{
    std::string content;
    for (const std::string &packet : packets) {
        const uint32_t header[] = {GUINT32_TO_BE(GST_MAKE_FOURCC('V', 'h', 'd', 'r')),
                                   GUINT32_TO_BE(packet.size())};
        content.append(reinterpret_cast<const char *>(header), sizeof header).append(packet);
    }
    return content;
}

void check_compliance(const std::string &arguments, const std::string &kind)
{
    const std::string report =
        clips::output_of("v4l2-compliance --streaming --no-progress " + arguments + " 2>&1 || true");
    const auto says = [&](const std::string &words) { return report.find(words) != std::string::npos; };
    const bool passes =
        says("Detected Stateful " + kind) && says("Captured") && says("Failed: 0, Warnings: 0");
    if (!passes)
        g_printerr("%s", report.c_str());
    CHECK(passes);
}

} // namespace

TEST(the_decoder_is_compliant)
{
    const auto packets = clips::packets_of(clips::file_of({"h264"}));
    check_compliance("-d /dev/video200 --stream-from-hdr '" +
                         clips::scratch_file("stream", with_headers(packets)) + "'",
                     "Decoder");
}

TEST(the_encoder_is_compliant)
{
    check_compliance("-d /dev/video201", "Encoder");
}
