#include "encoder/keyframe_requests.h"

#include <algorithm>

namespace stateful {

bool KeyframeRequests::add(GstEvent *event)
{
    if (!gst_video_event_is_force_key_unit(event))
        return false;
    Request request;
    if (GST_EVENT_IS_UPSTREAM(event))
        gst_video_event_parse_upstream_force_key_unit(event, &request.running_time, &request.all_headers,
                                                      &request.count);
    else
        gst_video_event_parse_downstream_force_key_unit(event, nullptr, nullptr, &request.running_time,
                                                        &request.all_headers, &request.count);

    const std::lock_guard lock(mutex_);
    // One request for the next frame stands for all, or a paused encoder would gather them without end.
    const auto same = std::ranges::find(requests_, request.running_time, &Request::running_time);
    if (same == requests_.end())
        requests_.push_back(request);
    else
        *same = {request.running_time, same->all_headers || request.all_headers, request.count};
    return true;
}

void KeyframeRequests::clear()
{
    const std::lock_guard lock(mutex_);
    requests_.clear();
    last_keyframe_ = GST_CLOCK_TIME_NONE;
}

bool KeyframeRequests::apply_to(GstVideoCodecFrame &frame, GstClockTime running_time,
                                GstClockTime stream_time, GstClockTime least_interval)
{
    const std::lock_guard lock(mutex_);
    if (GST_CLOCK_TIME_IS_VALID(least_interval) && GST_CLOCK_TIME_IS_VALID(last_keyframe_) &&
        running_time >= last_keyframe_ && running_time - last_keyframe_ < least_interval)
        return false;

    const size_t applied = std::erase_if(requests_, [&](const Request &request) {
        if (GST_CLOCK_TIME_IS_VALID(request.running_time) && request.running_time > running_time)
            return false;
        frame.events = g_list_prepend(
            frame.events, gst_video_event_new_downstream_force_key_unit(frame.pts, stream_time, running_time,
                                                                        request.all_headers, request.count));
        return true;
    });
    last_keyframe_ = applied > 0 ? running_time : last_keyframe_;
    return applied > 0;
}

} // namespace stateful
