// What the random tests of both devices share: the specification's account of buffers, results and arrows.
#pragma once

#include "script.h"

#include <map>
#include <random>

namespace model {

using namespace script;

constexpr unsigned calls_per_seed = 300;

// MODEL_SEEDS asks for a longer run.
inline unsigned seeds()
{
    const char *wanted = g_getenv("MODEL_SEEDS");
    return wanted ? std::stoul(wanted) : 400;
}

// The calls that may move a device.
enum Call : unsigned {
    other = 0,
    work = 1 << 0,
    start = 1 << 1,
    stop = 1 << 2,
    on_output = 1 << 3,
    on_capture = 1 << 4,
    off_output = 1 << 5,
    off_capture = 1 << 6,
    free_output = 1 << 7,
    capture_buffers = 1 << 8,
    dequeue = 1 << 9,
};

template <class State> struct Arrow {
    State from, to;
    unsigned label;          // The calls that the diagram names.
    unsigned on_the_way = 0; // Calls that pass along it to a state which the diagram gives them no arrow to.
};

// The arrows that were taken, each with its call.
template <class State> using Coverage = std::set<std::tuple<State, State, unsigned>>;

template <class State>
void check_table(std::span<const Transition<State>> table, std::span<const Arrow<State>> diagram)
{
    CHECK_EQ(table.size(), diagram.size());
    for (const Arrow<State> &arrow : diagram)
        CHECK_EQ(std::ranges::count(table, Transition<State>{arrow.from, arrow.to}), 1);
}

template <class State>
void check_coverage(const Coverage<State> &taken, std::span<const Arrow<State>> diagram)
{
    for (const auto &[from, to, label, on_the_way] : diagram)
        for (unsigned call = 1; call <= dequeue; call <<= 1)
            if (((label | on_the_way) & call) && !taken.contains({from, to, call}))
                check::fail_at(__FILE__, __LINE__,
                               text("call ", call, " never led from ", int(from), " to ", int(to)));
}

template <class DeviceType, class Script, class Output> class Model {
public:
    using State = typename DeviceType::State;

    Model(unsigned seed, std::span<const Arrow<State>> diagram, Coverage<State> &taken)
        : seed_(seed), random_(seed)
    {
        device_.observe([this, diagram, &taken](Transition<State> move) {
            const auto allows = [&](const Arrow<State> &arrow) {
                return arrow.from == move.from && arrow.to == move.to &&
                       ((arrow.label | arrow.on_the_way) & call_);
            };
            require(move.from == state_ && std::ranges::any_of(diagram, allows),
                    text("an arrow from ", int(move.from), " to ", int(move.to)));
            taken.emplace(move.from, move.to, call_);
            state_ = move.to;
        });
    }
    virtual ~Model() = default;

    void run(unsigned calls)
    {
        for (unsigned i = 0; i < calls; i++) {
            if (chance(30))
                help_on();
            else if (chance(25))
                own_call();
            else
                queue_call();
        }
        finish_drain();
        release();
        require(unsettled_.empty(), "a result for every input");
        require(device_.state() == State::initialization && !device_.failure(), "a device that is as new");
    }

protected:
    struct Queue {
        unsigned count = 0;
        bool streaming = false;
    };

    // A call that only this kind of device has.
    virtual void own_call() = 0;
    // What a client would do to set the device up, or to have it go on.
    virtual void set_going() = 0;
    virtual Status queue_input(InputId id) = 0;
    virtual InputId input_of(const Output &frame) = 0;
    virtual void after_call() {}
    virtual void before_stream_off(Side side) = 0;
    // Whether the LAST of a drain may leave this input without its result.
    virtual bool may_outlast_drain(InputId) const { return false; }

    unsigned below(size_t limit) { return random_() % limit; }
    bool chance(unsigned percent) { return below(100) < percent; }
    std::array<Side, 2> both_sides()
    {
        return chance(50) ? std::array{Side::output, Side::capture} : std::array{Side::capture, Side::output};
    }
    Queue &queue(Side side) { return side == Side::output ? output_ : capture_; }
    bool both_streaming() const { return output_.streaming && capture_.streaming; }
    bool failed() const { return device_.failure().has_value(); }

    void require(bool holds, const std::string &what)
    {
        if (!holds)
            check::fail_at(__FILE__, __LINE__,
                           text("seed ", seed_, " lacks ", what, " after ...",
                                trace_.substr(trace_.size() - std::min<size_t>(trace_.size(), 1200))));
    }

    // Makes the call, and takes the results that it settles.
    template <class Action> auto attempt(Call call, const std::string &name, Action action)
    {
        trace_ += text(' ', name);
        call_ = call;
        auto result = action();
        call_ = other;
        trace_ += result ? text("[", int(state_), "]") : text("[!", int(result.error().code), "]");
        require(device_.state() == state_, "a report of each move");
        for (const InputResult &result : device_.take_results()) {
            const auto account = unsettled_.extract(result.id);
            require(account && account.mapped() == result.outputs, text("one true result of ", result.id));
        }
        after_call();
        return result;
    }

    // As `attempt`. The call has to give EIO on a failed device, else `error`, else succeed.
    template <class Action>
    auto expect(std::optional<Errc> error, Call call, const std::string &name, Action action)
    {
        error = failed() ? Errc::io : error;
        auto result = attempt(call, name, action);
        require(result ? !error : result.error().code == error, "the right outcome");
        return result;
    }

    static std::optional<Errc> error_if(bool condition, Errc code)
    {
        return condition ? std::optional(code) : std::nullopt;
    }

    void request_buffers(Side side, unsigned count)
    {
        const Call call = side == Side::capture ? capture_buffers : count == 0 ? free_output : other;
        const auto given = attempt(call, text("reqbufs", int(side), '=', count),
                                   [&] { return device_.request_buffers(side, count); });
        require(!given || (!queue(side).streaming && *given >= count), "EBUSY, or the buffers asked for");
        require(given || count > 0 || queue(side).streaming, "a way to free buffers");
        if (!given)
            return;
        queue(side).count = *given;
        if (side == Side::capture)
            size_needed_ = size_added_ = 0;
        take_all_back(side);
    }

    void add_buffers(Side side, size_t size)
    {
        const auto total = attempt(side == Side::capture ? capture_buffers : other, text("create", int(side)),
                                   [&] { return device_.create_buffers(side, 1, size); });
        require(!total || *total == ++queue(side).count, "one more buffer");
    }

    bool stream_on(Side side)
    {
        const auto status = attempt(side == Side::output ? on_output : on_capture, text("on", int(side)),
                                    [&] { return device_.stream_on(side); });
        require(!status || queue(side).count > 0, "EINVAL without buffers");
        queue(side).streaming |= status.has_value();
        return status.has_value();
    }

    void stream_off(Side side)
    {
        before_stream_off(side);
        (void)attempt(side == Side::output ? off_output : off_capture, text("off", int(side)), [&] {
            device_.stream_off(side);
            return Status();
        });
        queue(side).streaming = false;
        take_all_back(side);
    }

    void begin_drain()
    {
        require(!drain_, "one drain at a time");
        drain_ = next_id_;
    }

    Script backend_;
    DeviceType device_ = device_on(backend_);
    State state_ = State::initialization;
    Queue output_, capture_;
    InputId next_id_ = 0;
    std::optional<InputId> drain_; // While a LAST is owed: the first input that need not come before it.
    bool past_last_ = false;

private:
    void queue_call()
    {
        const auto side = Side(below(2));
        const unsigned pick = below(100);
        if (pick < 30)
            queue_output();
        else if (pick < 42)
            dequeue_output();
        else if (pick < 54)
            queue_capture(below(capture_.count + 1));
        else if (pick < 68)
            dequeue_capture();
        else if (pick < 82)
            poll({chance(50), chance(50), chance(50), chance(50)});
        else if (pick < 87)
            stream_on(side);
        else if (pick < 91)
            stream_off(side);
        else if (pick < 98)
            request_buffers(side, below(2) * below(6));
        else
            add_buffers(side, below(40'000));
    }

    // Chance alone would seldom keep a device running.
    void help_on()
    {
        if (failed())
            release();
        set_going();
        if (size_needed_ > size_added_ && !failed()) {
            add_buffers(Side::capture, size_needed_);
            size_added_ = size_needed_;
        }
        for (unsigned index = 0; index < capture_.count; index++)
            if (!with_device_.contains(index))
                queue_capture(index);
        poll({.capture = true});
        dequeue_output();
        dequeue_capture();
    }

    void finish_drain()
    {
        for (int calls = 0; drain_; calls++) {
            require(calls < 1000, "the LAST of its drain");
            help_on();
        }
    }

    void release()
    {
        for (const Side side : both_sides()) {
            stream_off(side);
            request_buffers(side, 0);
        }
    }

    void take_all_back(Side side)
    {
        if (side == Side::output)
            queued_.clear();
        else
            with_device_.clear();
    }

    void poll(Ready wanted)
    {
        const auto ready = attempt(work, "poll", [&] { return device_.poll(wanted, Wait::no); });
        require(ready || ready.error().code == (failed() ? Errc::io : Errc::again), "EAGAIN or EIO");
    }

    void queue_output()
    {
        if (!expect(error_if(queued_.size() >= output_.count, Errc::invalid), other, text("q", next_id_),
                    [&] { return queue_input(next_id_); }))
            return;
        queued_.push_back(next_id_);
        unsettled_[next_id_++] = 0;
    }

    void dequeue_output()
    {
        const auto id = attempt(other, "dq0", [&] { return device_.dequeue_output(); });
        if (!id)
            return require(id.error().code == nothing_on(output_), "the right error");
        require(!queued_.empty() && queued_.front() == *id, "OUTPUT buffers once and in order");
        queued_.pop_front();
    }

    void queue_capture(unsigned index)
    {
        const bool is_ours = index < capture_.count && !with_device_.contains(index);
        if (expect(error_if(!is_ours, Errc::invalid), other, "qc",
                   [&] { return device_.queue_capture(index); }))
            with_device_.insert(index);
    }

    void dequeue_capture()
    {
        const auto buffer = attempt(dequeue, "dq1", [&] {
            auto result = device_.dequeue_capture();
            if (result && result->content) {
                const auto account = unsettled_.find(input_of(*result->content));
                require(account != unsettled_.end(), "a frame before its result");
                account->second++;
            }
            return result;
        });
        if (!buffer) {
            const Errc code = past_last_ && !failed() ? Errc::past_last : nothing_on(capture_);
            require(buffer.error().code == code, "the right error");
            return;
        }
        require(with_device_.erase(buffer->index) == 1, "each CAPTURE buffer once");
        require(!past_last_, "EPIPE after LAST");
        require(int(buffer->content.has_value()) + (buffer->last != Last::no) + (buffer->size_needed > 0) ==
                    1,
                "a frame, a LAST or a size");
        size_needed_ = std::max(size_needed_, buffer->size_needed);
        past_last_ = buffer->last != Last::no;
        if (buffer->last == Last::drain)
            end_drain();
    }

    void end_drain()
    {
        require(drain_.has_value(), "a drain for this LAST");
        for (const auto &[id, outputs] : unsettled_)
            require(id >= drain_ || may_outlast_drain(id), text("the result of ", id, " before LAST"));
        drain_.reset();
    }

    Errc nothing_on(const Queue &which) const
    {
        return failed() ? Errc::io : which.streaming ? Errc::again : Errc::invalid;
    }

    unsigned seed_;
    std::mt19937 random_;
    std::string trace_;
    Call call_ = other;
    size_t size_needed_ = 0, size_added_ = 0; // For CAPTURE buffers that came back too small.
    std::deque<InputId> queued_;
    std::set<unsigned> with_device_;
    std::map<InputId, unsigned> unsettled_; // With the frames that have named each.
};

} // namespace model
