// The arithmetic coder of ITU-T H.264 clause 9.3.4, for the few contexts in use.
#pragma once

#include "codecs/bits.h"

namespace simgpu {

class Cabac {
public:
    Cabac(BitWriter &out, unsigned init_idc, int qp);

    void put(int context, bool bin);
    // A true bin flushes the coder, whose last bit is also the stop bit of a slice, and leaves it ready to
    // start afresh.
    void put_terminator(bool bin);

private:
    struct Model {
        int state;
        bool likely;
    };

    void emit(bool bit);
    void renormalise();

    BitWriter &out_;
    Model models_[89] = {};
    unsigned low_ = 0, range_ = 510, pending_ = 0;
    bool first_ = true;
};

} // namespace simgpu
