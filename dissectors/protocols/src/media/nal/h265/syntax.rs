//! The parameter sets and slice headers of ITU-T H.265, as far as users and movies need them.

use crate::media::bits::Bits;
use crate::media::nal::{Sequence, Set, Slice, cropped};
use crate::prelude::*;

const PROFILES: Names = &[
    (1, "Main"),
    (2, "Main 10"),
    (3, "Main Still Picture"),
    (4, "Range Extensions"),
    (5, "High Throughput"),
    (9, "Screen Content"),
];

fields! {
    VIDEO_SET: u8 = "h265.vps_video_parameter_set_id", "vps_video_parameter_set_id";
    BASE_INTERNAL: bool = "h265.vps_base_layer_internal_flag", "vps_base_layer_internal_flag";
    BASE_AVAILABLE: bool = "h265.vps_base_layer_available_flag", "vps_base_layer_available_flag";
    LAYERS: u8 = "h265.vps_max_layers_minus1", "vps_max_layers_minus1";
    VIDEO_SUB_LAYERS: u8 = "h265.vps_max_sub_layers_minus1", "vps_max_sub_layers_minus1";
    VIDEO_NESTING: bool = "h265.vps_temporal_id_nesting_flag", "vps_temporal_id_nesting_flag";
    VIDEO_RESERVED: u16 = "h265.vps_reserved_0xffff_16bits", "vps_reserved_0xffff_16bits", hex();
    SPACE: u8 = "h265.general_profile_space", "general_profile_space";
    TIER: bool = "h265.general_tier_flag", "general_tier_flag";
    PROFILE: u8 = "h265.general_profile_idc", "general_profile_idc", names(PROFILES);
    COMPATIBILITY: u32 = "h265.general_profile_compatibility_flags", "general_profile_compatibility_flags", hex();
    PROGRESSIVE: bool = "h265.general_progressive_source_flag", "general_progressive_source_flag";
    INTERLACED: bool = "h265.general_interlaced_source_flag", "general_interlaced_source_flag";
    NOT_PACKED: bool = "h265.general_non_packed_constraint_flag", "general_non_packed_constraint_flag";
    ONLY_FRAMES: bool = "h265.general_frame_only_constraint_flag", "general_frame_only_constraint_flag";
    LEVEL: u8 = "h265.general_level_idc", "general_level_idc";
    PARENT_VIDEO_SET: u8 = "h265.sps_video_parameter_set_id", "sps_video_parameter_set_id";
    SUB_LAYERS: u8 = "h265.sps_max_sub_layers_minus1", "sps_max_sub_layers_minus1";
    NESTING: u8 = "h265.sps_temporal_id_nesting_flag", "sps_temporal_id_nesting_flag";
    SEQUENCE_SET: u32 = "h265.sps_seq_parameter_set_id", "sps_seq_parameter_set_id";
    CHROMA_FORMAT: u32 = "h265.chroma_format_idc", "chroma_format_idc";
    SEPARATE_PLANES: u8 = "h265.separate_colour_plane_flag", "separate_colour_plane_flag";
    WIDTH: u32 = "h265.pic_width_in_luma_samples", "pic_width_in_luma_samples";
    HEIGHT: u32 = "h265.pic_height_in_luma_samples", "pic_height_in_luma_samples";
    IS_CROPPED: u8 = "h265.conformance_window_flag", "conformance_window_flag";
    CROP_LEFT: u32 = "h265.conf_win_left_offset", "conf_win_left_offset";
    CROP_RIGHT: u32 = "h265.conf_win_right_offset", "conf_win_right_offset";
    CROP_TOP: u32 = "h265.conf_win_top_offset", "conf_win_top_offset";
    CROP_BOTTOM: u32 = "h265.conf_win_bottom_offset", "conf_win_bottom_offset";
    LUMA_DEPTH: u32 = "h265.bit_depth_luma_minus8", "bit_depth_luma_minus8";
    CHROMA_DEPTH: u32 = "h265.bit_depth_chroma_minus8", "bit_depth_chroma_minus8";
    ORDER_BITS: u32 = "h265.log2_max_pic_order_cnt_lsb_minus4", "log2_max_pic_order_cnt_lsb_minus4";
    HAS_ORDERING: u8 = "h265.sps_sub_layer_ordering_info_present_flag", "sps_sub_layer_ordering_info_present_flag";
    BUFFERING: u32 = "h265.sps_max_dec_pic_buffering_minus1", "sps_max_dec_pic_buffering_minus1";
    REORDERING: u32 = "h265.sps_max_num_reorder_pics", "sps_max_num_reorder_pics";
    LATENCY: u32 = "h265.sps_max_latency_increase_plus1", "sps_max_latency_increase_plus1";
    PICTURE_SET: u32 = "h265.pps_pic_parameter_set_id", "pps_pic_parameter_set_id";
    PARENT_SEQUENCE_SET: u32 = "h265.pps_seq_parameter_set_id", "pps_seq_parameter_set_id";
    DEPENDENT_SLICES: u8 = "h265.dependent_slice_segments_enabled_flag", "dependent_slice_segments_enabled_flag";
    HAS_OUTPUT_FLAG: u8 = "h265.output_flag_present_flag", "output_flag_present_flag";
    EXTRA_BITS: u8 = "h265.num_extra_slice_header_bits", "num_extra_slice_header_bits";
    SIGN_HIDING: u8 = "h265.sign_data_hiding_enabled_flag", "sign_data_hiding_enabled_flag";
    HAS_CABAC_INIT: u8 = "h265.cabac_init_present_flag", "cabac_init_present_flag";
    FORWARD_REFERENCES: u32 = "h265.num_ref_idx_l0_default_active_minus1", "num_ref_idx_l0_default_active_minus1";
    BACKWARD_REFERENCES: u32 = "h265.num_ref_idx_l1_default_active_minus1", "num_ref_idx_l1_default_active_minus1";
    QUANTIZER: i32 = "h265.init_qp_minus26", "init_qp_minus26";
    SLICE_PICTURE_SET: u32 = "h265.slice_pic_parameter_set_id", "slice_pic_parameter_set_id";
    INFORMATION_TYPE: u32 = "h265.payloadtype", "payloadtype";
    INFORMATION_SIZE: u32 = "h265.payloadsize", "payloadsize";
}

pub fn video_set(bits: &mut Bits) -> Result<Set> {
    let id = bits.u(4, &VIDEO_SET)?;
    bits.flag(&BASE_INTERNAL)?;
    bits.flag(&BASE_AVAILABLE)?;
    bits.u(6, &LAYERS)?;
    let sub_layers = bits.u(3, &VIDEO_SUB_LAYERS)?;
    bits.flag(&VIDEO_NESTING)?;
    bits.u(16, &VIDEO_RESERVED)?;
    profile_and_level(bits, sub_layers)?;
    Ok(Set::Video { id })
}

/// Returns the twelve bytes that are about the whole stream.
fn profile_and_level(bits: &mut Bits, sub_layers: u32) -> Result<Vec<u8>> {
    let first = bits.u(2, &SPACE)? << 6 | bits.u(1, &TIER)? << 5 | bits.u(5, &PROFILE)?;
    let mut bytes = vec![first as u8];
    bytes.extend(bits.u(32, &COMPATIBILITY)?.to_be_bytes());
    let mut flags = 0;
    for flag in [&PROGRESSIVE, &INTERLACED, &NOT_PACKED, &ONLY_FRAMES] {
        flags = flags << 1 | bits.u(1, flag)?;
    }
    bytes.push((flags << 4 | bits.get(4)?) as u8);
    bits.bytes(5, &mut bytes)?;
    bytes.push(bits.u(8, &LEVEL)? as u8);
    if sub_layers > 0 {
        // Two flags for each of eight layers say whether it has a profile and a level of its own.
        let present = bits.get(16)? >> (16 - 2 * sub_layers);
        bits.skip(88 * (present & 0xaaaa).count_ones() + 8 * (present & 0x5555).count_ones())?;
    }
    Ok(bytes)
}

pub fn sequence_set(bits: &mut Bits) -> Result<Sequence> {
    let video = Some(bits.u(4, &PARENT_VIDEO_SET)?);
    let sub_layers = bits.u(3, &SUB_LAYERS)?;
    let layering = ((sub_layers + 1).min(7) << 1 | bits.u(1, &NESTING)?) as u8;
    let profile_bytes = profile_and_level(bits, sub_layers)?;
    let id = bits.ue_to(15, &SEQUENCE_SET)?;
    let chroma_format = bits.ue_to(3, &CHROMA_FORMAT)? as u8;
    if chroma_format == 3 {
        bits.flag(&SEPARATE_PLANES)?;
    }
    let coded = [bits.ue(&WIDTH)?, bits.ue(&HEIGHT)?];
    if coded.iter().any(|size| size % 8 != 0) {
        return Err(Fault::Invalid("the picture size is no whole number of blocks"));
    }
    let mut crop = [0; 2];
    if bits.flag(&IS_CROPPED)? {
        for (index, edge) in [&CROP_LEFT, &CROP_RIGHT, &CROP_TOP, &CROP_BOTTOM].into_iter().enumerate() {
            crop[index / 2] += u64::from(bits.ue(edge)?);
        }
    }
    let width = cropped(coded[0].into(), crop[0] * if matches!(chroma_format, 1 | 2) { 2 } else { 1 })?;
    let height = cropped(coded[1].into(), crop[1] * if chroma_format == 1 { 2 } else { 1 })?;
    let extra_depths = [bits.ue_to(8, &LUMA_DEPTH)? as u8, bits.ue_to(8, &CHROMA_DEPTH)? as u8];
    bits.ue_to(12, &ORDER_BITS)?;
    for _ in 0..=if bits.flag(&HAS_ORDERING)? { sub_layers } else { 0 } {
        bits.ue_to(16, &BUFFERING)?;
        bits.ue_to(16, &REORDERING)?;
        bits.ue(&LATENCY)?;
    }
    let level = profile_bytes[11] / 3;
    let tier = (profile_bytes[0] & 0x20 != 0).then_some(", high tier");
    let profile = text!(PROFILE.name_of(profile_bytes[0] & 0x1f), tier, ", level ", level / 10, ".", level % 10);
    let frame_number_bits = None;
    Ok(Sequence {
        id,
        video,
        width,
        height,
        chroma_format,
        extra_depths,
        profile_bytes,
        profile,
        frame_number_bits,
        layering,
    })
}

pub fn picture_set(bits: &mut Bits) -> Result<Set> {
    let id = bits.ue_to(63, &PICTURE_SET)?;
    let sequence = bits.ue_to(15, &PARENT_SEQUENCE_SET)?;
    bits.flag(&DEPENDENT_SLICES)?;
    bits.flag(&HAS_OUTPUT_FLAG)?;
    bits.u(3, &EXTRA_BITS)?;
    bits.flag(&SIGN_HIDING)?;
    bits.flag(&HAS_CABAC_INIT)?;
    bits.ue(&FORWARD_REFERENCES)?;
    bits.ue(&BACKWARD_REFERENCES)?;
    bits.se(&QUANTIZER)?;
    Ok(Set::Picture { id, sequence })
}

pub fn slice(bits: &mut Bits, is_key: bool) -> Result<Slice> {
    let is_first = bits.bit()?;
    bits.skip(is_key.into())?;
    let picture_set = Some(bits.ue_to(63, &SLICE_PICTURE_SET)?);
    Ok(Slice { is_first, is_key, is_intra: is_key, picture_set, field: None })
}

pub fn information(bits: &mut Bits) -> Result {
    bits.summed(&INFORMATION_TYPE)?;
    bits.summed(&INFORMATION_SIZE).map(drop)
}
