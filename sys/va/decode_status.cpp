#include "va/decode_status.h"

#include "va/calls.h"

namespace stateful::va {
namespace {

// VADecodeReset, which headers before VA 1.20 lack.
constexpr int decode_reset = 2;

} // namespace

Result<DecodeStatus> decode_status(VAStatus sync, const VASurfaceDecodeMBErrors *error)
{
    // Where the driver resets a hung engine by itself, as on Arc and later, the sync succeeds.
    if (error && int(error->decode_error_type) == decode_reset)
        sync = VA_STATUS_ERROR_HW_BUSY;
    // Driver 23.1 reports such a reset as an error in no macroblock. So it does some damage.
    if (sync == VA_STATUS_ERROR_DECODING_ERROR)
        return error && error->num_mb > 0 ? DecodeStatus::damaged : DecodeStatus::failed;
    return has_finished(sync).map(
        [](bool finished) { return finished ? DecodeStatus::complete : DecodeStatus::running; });
}

} // namespace stateful::va
