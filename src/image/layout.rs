//! What DRM's formats say about the planes of a dma-buf.

use crate::Fourcc;

/// How many planes `format` has, before any that a modifier adds.
pub(super) fn plane_count(format: Fourcc) -> usize {
    match &format.0.to_le_bytes() {
        [b'N', b'V', ..] | [b'P', b'0' | b'2', ..] | [_, _, b'A', b'8'] => 2,
        b"YUYV" | b"YVYU" | b"YU08" | b"YU10" => 1,
        [b'Y', b'U' | b'V', ..] | [b'Q' | b'S', b'0'..=b'4', ..] => 3,
        _ => 1,
    }
}
