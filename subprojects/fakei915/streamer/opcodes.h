// The commands that matter here, as Command::name gives them.
#pragma once

#include "streamer/batch.h"

namespace fakei915 {

enum Opcode : unsigned {
    mi_noop = 0x00,
    mi_batch_buffer_end = 0x0a,
    mi_math = 0x1a,
    mi_store_data_imm = 0x20,
    mi_load_register_imm = 0x22,
    mi_store_register_mem = 0x24,
    mi_flush_dw = 0x26,
    mi_load_register_mem = 0x29,
    mi_load_register_reg = 0x2a,
    mi_copy_mem_mem = 0x2e,
    mi_atomic = 0x2f,
    mi_batch_buffer_start = 0x31,
    mi_conditional_batch_buffer_end = 0x36,

    // MFX does H.264, MPEG-2, VP8 and JPEG, HCP does H.265 and VP9, and AVP does AV1.
    mfx_pipe_mode_select = 0x7000,
    mfx_ind_obj_base_addr_state = 0x7003,
    vdenc_src_surface_state = 0x7081,
    vdenc_pipe_buf_addr_state = 0x7084,
    avp_pipe_mode_select = 0x7180,
    avp_pipe_buf_addr_state = 0x7182,
    avp_ind_obj_base_addr_state = 0x7183,
    hcp_pipe_mode_select = 0x7380,
    hcp_ind_obj_base_addr_state = 0x7383,
    huc_imem_state = 0x7581,
    huc_virtual_addr_state = 0x7584,

    vebox_surface_state = 0x7400,
    vebox_tiling_convert = 0x7401,
    veb_di_iecp = 0x7403,
    media_object_walker = 0x7103,
    gpgpu_walker = 0x7105,
    compute_walker = 0x7208,
    pipe_control = 0x7a00,
};

// The render engine's MEDIA_VFE_STATE has the number of MFX's command, and another length.
inline bool starts_codec(const Command &command)
{
    return (command.name() == mfx_pipe_mode_select && command.words.size() == 5) ||
           command.name() == hcp_pipe_mode_select || command.name() == avp_pipe_mode_select;
}

// By the video enhancement engine, or by a program on the render engine.
inline bool starts_processing(const Command &command)
{
    const unsigned name = command.name();
    return name == veb_di_iecp || name == media_object_walker || name == gpgpu_walker ||
           name == compute_walker;
}

} // namespace fakei915
