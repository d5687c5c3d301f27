//! The parameter sets and slice headers of ITU-T H.264, as far as users and movies need them.

use crate::media::bits::Bits;
use crate::media::nal::sets::Sets;
use crate::media::nal::{Sequence, Set, Slice, VideoField, cropped};
use crate::prelude::*;

const PROFILES: Names = &[
    (44, "CAVLC 4:4:4 Intra"),
    (66, "Baseline"),
    (77, "Main"),
    (83, "Scalable Baseline"),
    (86, "Scalable High"),
    (88, "Extended"),
    (100, "High"),
    (110, "High 10"),
    (118, "Multiview High"),
    (122, "High 4:2:2"),
    (128, "Stereo High"),
    (244, "High 4:4:4 Predictive"),
];
const SLICE_TYPES: Names =
    &[(0, "P"), (1, "B"), (2, "I"), (3, "SP"), (4, "SI"), (5, "P"), (6, "B"), (7, "I"), (8, "SP"), (9, "SI")];

fields! {
    PROFILE: u8 = "h264.profile_idc", "profile_idc", names(PROFILES);
    CONSTRAINT_0: u8 = "h264.constraint_set0_flag", "constraint_set0_flag";
    CONSTRAINT_1: u8 = "h264.constraint_set1_flag", "constraint_set1_flag";
    CONSTRAINT_2: u8 = "h264.constraint_set2_flag", "constraint_set2_flag";
    CONSTRAINT_3: u8 = "h264.constraint_set3_flag", "constraint_set3_flag";
    CONSTRAINT_4: u8 = "h264.constraint_set4_flag", "constraint_set4_flag";
    CONSTRAINT_5: u8 = "h264.constraint_set5_flag", "constraint_set5_flag";
    RESERVED: u8 = "h264.reserved_zero_2bits", "reserved_zero_2bits";
    LEVEL: u8 = "h264.level_id", "level_id";
    SEQUENCE_SET: u32 = "h264.seq_parameter_set_id", "seq_parameter_set_id";
    CHROMA_FORMAT: u32 = "h264.chroma_format_id", "chroma_format_id";
    SEPARATE_PLANES: u8 = "h264.residual_colour_transform_flag", "residual_colour_transform_flag";
    LUMA_DEPTH: u32 = "h264.bit_depth_luma_minus8", "bit_depth_luma_minus8";
    CHROMA_DEPTH: u32 = "h264.bit_depth_chroma_minus8", "bit_depth_chroma_minus8";
    BYPASS: u32 = "h264.qpprime_y_zero_transform_bypass_flag", "qpprime_y_zero_transform_bypass_flag";
    HAS_MATRIX: u32 = "h264.seq_scaling_matrix_present_flag", "seq_scaling_matrix_present_flag";
    HAS_LIST: u8 = "h264.seq_scaling_list_present_flag", "seq_scaling_list_present_flag";
    DELTA_SCALE: i32 = "h264.delta_scale", "delta_scale";
    FRAME_NUMBER_BITS: u32 = "h264.log2_max_frame_num_minus4", "log2_max_frame_num_minus4";
    ORDER_TYPE: u32 = "h264.pic_order_cnt_type", "pic_order_cnt_type";
    ORDER_BITS: u32 = "h264.log2_max_pic_order_cnt_lsb_minus4", "log2_max_pic_order_cnt_lsb_minus4";
    ALWAYS_ZERO: u8 = "h264.delta_pic_order_always_zero_flag", "delta_pic_order_always_zero_flag";
    NON_REFERENCE_OFFSET: i32 = "h264.offset_for_non_ref_pic", "offset_for_non_ref_pic";
    FIELD_OFFSET: i32 = "h264.offset_for_top_to_bottom_field", "offset_for_top_to_bottom_field";
    CYCLE: u32 = "h264.num_ref_frames_in_pic_order_cnt_cycle", "num_ref_frames_in_pic_order_cnt_cycle";
    FRAME_OFFSET: i32 = "h264.offset_for_ref_frame", "offset_for_ref_frame";
    REFERENCES: u32 = "h264.num_ref_frames", "num_ref_frames";
    ALLOWS_GAPS: u8 = "h264.gaps_in_frame_num_value_allowed_flag", "gaps_in_frame_num_value_allowed_flag";
    WIDTH: u32 = "h264.pic_width_in_mbs_minus1", "pic_width_in_mbs_minus1";
    HEIGHT: u32 = "h264.pic_height_in_map_units_minus1", "pic_height_in_map_units_minus1";
    ONLY_FRAMES: u8 = "h264.frame_mbs_only_flag", "frame_mbs_only_flag";
    ADAPTIVE: u8 = "h264.mb_adaptive_frame_field_flag", "mb_adaptive_frame_field_flag";
    INFERENCE: u8 = "h264.direct_8x8_inference_flag", "direct_8x8_inference_flag";
    IS_CROPPED: u8 = "h264.frame_cropping_flag", "frame_cropping_flag";
    CROP_LEFT: u32 = "h264.frame_crop_left_offset", "frame_crop_left_offset";
    CROP_RIGHT: u32 = "h264.frame_crop_right_offset", "frame_crop_right_offset";
    CROP_TOP: u32 = "h264.frame_crop_top_offset", "frame_crop_top_offset";
    CROP_BOTTOM: u32 = "h264.frame_crop_bottom_offset", "frame_crop_bottom_offset";
    HAS_USABILITY: u8 = "h264.vui_parameters_present_flag", "vui_parameters_present_flag";
    HAS_ASPECT: u8 = "h264.aspect_ratio_info_present_flag", "aspect_ratio_info_present_flag";
    ASPECT: u8 = "h264.aspect_ratio_idc", "aspect_ratio_idc";
    ASPECT_WIDTH: u16 = "h264.sar_width", "sar_width";
    ASPECT_HEIGHT: u16 = "h264.sar_height", "sar_height";
    HAS_OVERSCAN: u8 = "h264.overscan_info_present_flag", "overscan_info_present_flag";
    OVERSCAN: u8 = "h264.overscan_appropriate_flag", "overscan_appropriate_flag";
    HAS_SIGNAL: u8 = "h264.video_signal_type_present_flag", "video_signal_type_present_flag";
    VIDEO_FORMAT: u8 = "h264.video_format", "video_format";
    FULL_RANGE: u8 = "h264.video_full_range_flag", "video_full_range_flag";
    HAS_COLOUR: u8 = "h264.colour_description_present_flag", "colour_description_present_flag";
    PRIMARIES: u8 = "h264.colour_primaries", "colour_primaries";
    TRANSFER: u8 = "h264.transfer_characteristics", "transfer_characteristics";
    MATRIX: u8 = "h264.matrix_coefficients", "matrix_coefficients";
    HAS_LOCATION: u8 = "h264.chroma_loc_info_present_flag", "chroma_loc_info_present_flag";
    TOP_LOCATION: u32 = "h264.chroma_sample_loc_type_top_field", "chroma_sample_loc_type_top_field";
    BOTTOM_LOCATION: u32 = "h264.chroma_sample_loc_type_bottom_field", "chroma_sample_loc_type_bottom_field";
    HAS_TIMING: u8 = "h264.timing_info_present_flag", "timing_info_present_flag";
    TICK: u32 = "h264.num_units_in_tick", "num_units_in_tick";
    TIME_SCALE: u32 = "h264.time_scale", "time_scale";
    FIXED_RATE: u8 = "h264.fixed_frame_rate_flag", "fixed_frame_rate_flag";
    PICTURE_SET: u32 = "h264.pic_parameter_set_id", "pic_parameter_set_id";
    ENTROPY_MODE: u8 = "h264.entropy_coding_mode_flag", "entropy_coding_mode_flag";
    HAS_ORDER: u8 = "h264.pic_order_present_flag", "pic_order_present_flag";
    SLICE_GROUPS: u32 = "h264.num_slice_groups_minus1", "num_slice_groups_minus1";
    FORWARD_REFERENCES: u32 = "h264.num_ref_idx_l0_active_minus1", "num_ref_idx_l0_active_minus1";
    BACKWARD_REFERENCES: u32 = "h264.num_ref_idx_l1_active_minus1", "num_ref_idx_l1_active_minus1";
    WEIGHTED: u8 = "h264.weighted_pred_flag", "weighted_pred_flag";
    WEIGHTED_BOTH: u8 = "h264.weighted_bipred_idc", "weighted_bipred_idc";
    QUANTIZER: i32 = "h264.pic_init_qp_minus26", "pic_init_qp_minus26";
    SWITCHING_QUANTIZER: i32 = "h264.pic_init_qs_minus26", "pic_init_qs_minus26";
    CHROMA_OFFSET: i32 = "h264.chroma_qp_index_offset", "chroma_qp_index_offset";
    HAS_DEBLOCKING: u8 = "h264.deblocking_filter_control_present_flag", "deblocking_filter_control_present_flag";
    CONSTRAINED_INTRA: u8 = "h264.constrained_intra_pred_flag", "constrained_intra_pred_flag";
    HAS_REDUNDANCY: u8 = "h264.redundant_pic_cnt_present_flag", "redundant_pic_cnt_present_flag";
    FIRST_BLOCK: u32 = "h264.first_mb_in_slice", "first_mb_in_slice";
    SLICE_TYPE: u32 = "h264.slice_type", "slice_type", names(SLICE_TYPES);
    INFORMATION_TYPE: u32 = "h264.payloadtype", "payloadtype";
    INFORMATION_SIZE: u32 = "h264.payloadsize", "payloadsize";
}

pub fn sequence_set(bits: &mut Bits) -> Result<Sequence> {
    let profile = bits.u(8, &PROFILE)? as u8;
    let name = name_of(PROFILES, profile).ok_or(Fault::Invalid("the profile is unknown"))?;
    let mut constraints = 0;
    for flag in [&CONSTRAINT_0, &CONSTRAINT_1, &CONSTRAINT_2, &CONSTRAINT_3, &CONSTRAINT_4, &CONSTRAINT_5] {
        constraints = constraints << 1 | bits.u(1, flag)? as u8;
    }
    constraints = constraints << 2 | bits.u(2, &RESERVED)? as u8;
    let level = bits.u(8, &LEVEL)? as u8;
    let is_constrained = profile == 66 && constraints & 0x40 != 0;
    let mut sequence = Sequence {
        id: bits.ue_to(31, &SEQUENCE_SET)?,
        chroma_format: 1,
        profile_bytes: vec![profile, constraints, level],
        profile: text!(is_constrained.then_some("Constrained "), name, ", level ", level / 10, ".", level % 10),
        ..Sequence::default()
    };
    let has_separate_planes = !matches!(profile, 66 | 77 | 88) && sampling(bits, &mut sequence)?;
    let frame_number_bits = 4 + bits.ue_to(12, &FRAME_NUMBER_BITS)?;
    picture_order(bits)?;
    bits.ue_to(16, &REFERENCES)?;
    bits.flag(&ALLOWS_GAPS)?;
    let width = 16 * (u64::from(bits.ue(&WIDTH)?) + 1);
    let height = 16 * (u64::from(bits.ue(&HEIGHT)?) + 1);
    let fields = if bits.flag(&ONLY_FRAMES)? { 1 } else { 2 };
    if fields == 2 {
        bits.flag(&ADAPTIVE)?;
        sequence.frame_number_bits = Some(frame_number_bits).filter(|_| !has_separate_planes);
    }
    bits.flag(&INFERENCE)?;
    let mut crop = [0; 2];
    if bits.flag(&IS_CROPPED)? {
        for (index, edge) in [&CROP_LEFT, &CROP_RIGHT, &CROP_TOP, &CROP_BOTTOM].into_iter().enumerate() {
            crop[index / 2] += u64::from(bits.ue(edge)?);
        }
    }
    let across = if matches!(sequence.chroma_format, 1 | 2) { 2 } else { 1 };
    let down = if sequence.chroma_format == 1 { 2 } else { 1 };
    sequence.width = cropped(width, across * crop[0])?;
    sequence.height = cropped(fields * height, fields * down * crop[1])?;
    // Cameras get the rest wrong or cut it short, and decoders forgive that.
    _ = usability(bits);
    Ok(sequence)
}

/// What the higher profiles add. Returns whether the colour planes are coded apart.
fn sampling(bits: &mut Bits, sequence: &mut Sequence) -> Result<bool> {
    sequence.chroma_format = bits.ue_to(3, &CHROMA_FORMAT)? as u8;
    let has_separate_planes = sequence.chroma_format == 3 && bits.flag(&SEPARATE_PLANES)?;
    sequence.extra_depths = [bits.ue_to(6, &LUMA_DEPTH)? as u8, bits.ue_to(6, &CHROMA_DEPTH)? as u8];
    bits.flag(&BYPASS)?;
    if bits.flag(&HAS_MATRIX)? {
        for list in 0..if sequence.chroma_format == 3 { 12 } else { 8 } {
            let mut scale = if bits.flag(&HAS_LIST)? { 8_u8 } else { 0 };
            for _ in 0..if list < 6 { 16 } else { 64 } {
                if scale != 0 {
                    scale = scale.wrapping_add(bits.se(&DELTA_SCALE)? as u8);
                }
            }
        }
    }
    Ok(has_separate_planes)
}

fn picture_order(bits: &mut Bits) -> Result {
    match bits.ue_to(2, &ORDER_TYPE)? {
        0 => bits.ue_to(12, &ORDER_BITS).map(drop),
        1 => {
            bits.flag(&ALWAYS_ZERO)?;
            bits.se(&NON_REFERENCE_OFFSET)?;
            bits.se(&FIELD_OFFSET)?;
            (0..bits.ue_to(255, &CYCLE)?).try_for_each(|_| bits.se(&FRAME_OFFSET).map(drop))
        }
        _ => Ok(()),
    }
}

fn usability(bits: &mut Bits) -> Result {
    if !bits.flag(&HAS_USABILITY)? {
        return Ok(());
    }
    if bits.flag(&HAS_ASPECT)? && bits.u(8, &ASPECT)? == 255 {
        bits.u(16, &ASPECT_WIDTH)?;
        bits.u(16, &ASPECT_HEIGHT)?;
    }
    if bits.flag(&HAS_OVERSCAN)? {
        bits.flag(&OVERSCAN)?;
    }
    if bits.flag(&HAS_SIGNAL)? {
        bits.u(3, &VIDEO_FORMAT)?;
        bits.flag(&FULL_RANGE)?;
        if bits.flag(&HAS_COLOUR)? {
            [&PRIMARIES, &TRANSFER, &MATRIX].into_iter().try_for_each(|field| bits.u(8, field).map(drop))?;
        }
    }
    if bits.flag(&HAS_LOCATION)? {
        bits.ue(&TOP_LOCATION)?;
        bits.ue(&BOTTOM_LOCATION)?;
    }
    if bits.flag(&HAS_TIMING)? {
        bits.u(32, &TICK)?;
        bits.u(32, &TIME_SCALE)?;
        bits.flag(&FIXED_RATE)?;
    }
    Ok(())
}

pub fn picture_set(bits: &mut Bits) -> Result<Set> {
    let id = bits.ue_to(255, &PICTURE_SET)?;
    let sequence = bits.ue_to(31, &SEQUENCE_SET)?;
    _ = coding_tools(bits);
    Ok(Set::Picture { id, sequence })
}

fn coding_tools(bits: &mut Bits) -> Result {
    bits.flag(&ENTROPY_MODE)?;
    bits.flag(&HAS_ORDER)?;
    // A map of slice groups would come next.
    bits.ue_to(0, &SLICE_GROUPS)?;
    bits.ue(&FORWARD_REFERENCES)?;
    bits.ue(&BACKWARD_REFERENCES)?;
    bits.flag(&WEIGHTED)?;
    bits.u(2, &WEIGHTED_BOTH)?;
    [&QUANTIZER, &SWITCHING_QUANTIZER, &CHROMA_OFFSET].into_iter().try_for_each(|field| bits.se(field).map(drop))?;
    [&HAS_DEBLOCKING, &CONSTRAINED_INTRA, &HAS_REDUNDANCY].into_iter().try_for_each(|field| bits.flag(field).map(drop))
}

/// Without `sets`, it can't be told whether the slice is of a field.
pub fn slice(bits: &mut Bits, sets: Option<&Sets>) -> Result<Slice> {
    const MOST_BLOCKS: u32 = 139_264;
    let is_first = bits.ue_to(MOST_BLOCKS, &FIRST_BLOCK)? == 0;
    let is_intra = matches!(bits.ue_to(9, &SLICE_TYPE)? % 5, 2 | 4);
    let picture_set = bits.ue_to(255, &PICTURE_SET)?;
    let mut field = None;
    if let Some(count) = sets.and_then(|sets| sets.sequence_of(picture_set)?.frame_number_bits) {
        let frame_number = bits.get(count)?;
        if bits.bit()? {
            field = Some(VideoField { frame_number, is_bottom: bits.bit()? });
        }
    }
    Ok(Slice { is_first, is_key: false, is_intra, picture_set: Some(picture_set), field })
}

pub fn information(bits: &mut Bits) -> Result {
    bits.summed(&INFORMATION_TYPE)?;
    bits.summed(&INFORMATION_SIZE).map(drop)
}
