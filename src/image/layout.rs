//! The plane layouts of DRM pixel formats, and the check that a dma-buf is large enough for one.
//!
//! Software renderers map the buffer and trust the offsets and strides that they are given. In a
//! compositor those numbers come from a client, so they have to be checked first.

use std::{
    fs::File,
    io::{Seek, SeekFrom},
    mem::ManuallyDrop,
    os::fd::{AsRawFd, BorrowedFd, FromRawFd},
};

use crate::{Fourcc, Modifier, Result};

/// The maximum size of a plane. Drivers compute pixel offsets as signed 32-bit integers.
const MAX_BYTES: u64 = 1 << 31;

/// The unit of storage in a plane: `bytes` bytes hold `across` by `down` pixels.
#[derive(Clone, Copy)]
struct Block {
    bytes: u8,
    across: u8,
    down: u8,
}

/// Returns the block of the first plane, the block of the other planes, and the number of planes.
///
/// The number excludes any planes that a modifier adds. An unknown format is assumed to have one
/// plane with one byte per pixel.
#[inline]
fn blocks(format: Fourcc) -> (Block, Block, usize) {
    let block = |bytes, across, down| Block { bytes, across, down };
    let packed = |bytes, across| (block(bytes, across, 1), block(0, 1, 1), 1);
    let planar = |count, bytes, across, down| {
        let chroma = if count == 2 { 2 * bytes } else { bytes };
        (block(bytes, 1, 1), block(chroma, across, down), count)
    };
    match &format.0.to_le_bytes() {
        b"NV12" | b"NV21" => planar(2, 1, 2, 2),
        b"NV16" | b"NV61" => planar(2, 1, 2, 1),
        b"NV24" | b"NV42" => planar(2, 1, 1, 1),
        b"NV15" => (block(5, 4, 1), block(5, 4, 2), 2),
        b"NV20" => (block(5, 4, 1), block(5, 4, 1), 2),
        b"NV30" => (block(5, 4, 1), block(5, 2, 1), 2),
        b"P030" => (block(4, 3, 1), block(8, 6, 2), 2),
        [b'P', b'0', b'1', _] => planar(2, 2, 2, 2),
        [b'P', b'2', b'1', _] => planar(2, 2, 2, 1),
        b"YUV9" | b"YVU9" => planar(3, 1, 4, 4),
        b"YU11" | b"YV11" => planar(3, 1, 4, 1),
        b"YU12" | b"YV12" => planar(3, 1, 2, 2),
        b"YU16" | b"YV16" => planar(3, 1, 2, 1),
        b"YU24" | b"YV24" => planar(3, 1, 1, 1),
        [b'S', b'0', b'1', _] => planar(3, 2, 2, 2),
        [b'S', b'2', b'1', _] => planar(3, 2, 2, 1),
        [b'S', b'4', b'1', _] | b"Q410" | b"Q401" => planar(3, 2, 1, 1),
        b"R5A8" | b"B5A8" => (block(2, 1, 1), block(1, 1, 1), 2),
        b"R8A8" | b"B8A8" => (block(3, 1, 1), block(1, 1, 1), 2),
        [_, _, b'A', b'8'] => (block(4, 1, 1), block(1, 1, 1), 2),
        b"YUYV" | b"YVYU" | b"UYVY" | b"VYUY" => packed(4, 2),
        [b'Y', b'2', b'1', _] => packed(8, 2),
        [b'C' | b'D' | b'R', bits @ (b'1' | b'2' | b'4'), b' ', b' '] => {
            packed(1, 8 / (bits - b'0'))
        }
        b"AB8F" => packed(16, 1),
        b"BGRF" => packed(12, 1),
        b"RG48" | b"BG48" | b"BGRH" => packed(6, 1),
        [_, _, b'4', b'8' | b'H'] | b"AB10" | b"Y412" | b"Y416" | b"XV36" | b"GR F" => packed(8, 1),
        b"RG24" | b"BG24" | b"VU24" => packed(3, 1),
        [_, _, b'2', b'4'] | [_, _, b'3', b'0' | b'2'] | b"Y410" | b"GR H" | b"R  F" => {
            packed(4, 1)
        }
        b"AYUV" | b"XYUV" | b"AVUY" | b"XVUY" => packed(4, 1),
        [_, _, b'1', b'2' | b'5' | b'6'] | [_, _, b'8', b'8'] | [b'R', b'1', _, b' '] | b"R  H" => {
            packed(2, 1)
        }
        _ => packed(1, 1),
    }
}

/// Returns the number of planes in `format`, excluding any that a modifier adds.
#[inline]
pub(super) fn plane_count(format: Fourcc) -> usize {
    blocks(format).2
}

/// Returns whether each row of a plane with this modifier occupies at least `stride` bytes.
///
/// That holds for the modifiers of Intel, AMD, NVIDIA, Samsung, Qualcomm and Vivante, and for the
/// uncompressed tilings of Broadcom and ARM. The other modifiers compress the pixels, or give the
/// stride another meaning.
#[inline]
pub(super) fn has_whole_rows(modifier: Modifier) -> bool {
    const BROADCOM_T_TILED: u64 = 7 << 56 | 1;
    const BROADCOM_UIF: u64 = 7 << 56 | 6;
    const ARM_U_INTERLEAVED: u64 = 8 << 56 | 1 << 52 | 1;
    modifier.0 >> 56 <= 6
        || matches!(modifier.0, BROADCOM_T_TILED | BROADCOM_UIF | ARM_U_INTERLEAVED)
}

/// Returns the size of the buffer in bytes, or `None` if this kind of descriptor has no size.
#[inline]
pub(super) fn buffer_size_of(fd: BorrowedFd<'_>) -> Option<u64> {
    // SAFETY: `fd` is borrowed, so it is open. `ManuallyDrop` stops the `File` from closing it.
    let mut file = ManuallyDrop::new(unsafe { File::from_raw_fd(fd.as_raw_fd()) });
    match file.metadata() {
        Ok(metadata) if metadata.is_file() && metadata.len() > 0 => Some(metadata.len()),
        // Before Linux 5.3, seeking is the only way to get the size of a dma-buf. It is harmless,
        // because a dma-buf has no file position.
        _ => file.seek(SeekFrom::End(0)).ok(),
    }
}

#[inline]
pub(super) fn page_size() -> u64 {
    unsafe extern "C" {
        safe fn getpagesize() -> std::ffi::c_int;
    }
    getpagesize().unsigned_abs().into()
}

/// The position of a plane in its buffer, as given by the caller.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub(super) offset: u32,
    pub(super) stride: u32,
    /// The size of the buffer in bytes, if it is known.
    pub(super) buffer_size: Option<u64>,
}

/// Returns an error unless `planes` can hold an image of this size and format.
///
/// If `whole_rows` is false, only the offsets are checked. Planes that a modifier adds also have
/// only their offsets checked.
#[inline]
pub(super) fn check(
    (width, height): (u32, u32),
    format: Fourcc,
    planes: &[Placement],
    whole_rows: bool,
) -> Result<()> {
    let (first, later, count) = blocks(format);
    if width == 0 || height == 0 {
        return Err(error!(InvalidArgument, "a dma-buf cannot be {width} by {height}"));
    }
    for (index, &Placement { offset, stride, buffer_size }) in planes.iter().enumerate() {
        // A buffer without a size cannot be mapped either, so leave it to the driver.
        let Some(buffer_size) = buffer_size else { continue };
        let mut bytes = 1;
        if whole_rows && index < count {
            let block = if index == 0 { first } else { later };
            let row = u64::from(width.div_ceil(block.across.into())) * u64::from(block.bytes);
            if u64::from(stride) < row {
                return Err(error!(
                    InvalidArgument,
                    "plane {index} of the dma-buf has a stride of {stride}, and a row of {width} \
                     pixels in {format} takes {row} bytes"
                ));
            }
            bytes = u64::from(height.div_ceil(block.down.into()) - 1) * u64::from(stride) + row;
        }
        let end = bytes + u64::from(offset);
        if end > buffer_size {
            return Err(error!(
                InvalidArgument,
                "plane {index} of the dma-buf reaches past the end of its buffer: {width} by \
                 {height} in {format}, at offset {offset} with a stride of {stride}, needs {end} \
                 bytes, and the buffer has {buffer_size}"
            ));
        }
        if bytes > MAX_BYTES {
            return Err(error!(
                InvalidArgument,
                "plane {index} of the dma-buf is larger than 2 GiB"
            ));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use test_assertions::Random;

    use super::*;

    /// For each group of formats, the bytes per row and the number of rows in each plane of a 13 by
    /// 7 image. The values come from the comments in `drm_fourcc.h`.
    const SIZES: &[(&str, &[(u32, u32)])] = &[
        ("C8  R8  RGB8BGR8", &[(13, 7)]),
        ("R1  ", &[(2, 7)]),
        ("R10 R12 R16 RG88GR88XR12BA12AR15RG16BG16R  H", &[(26, 7)]),
        ("RG24BG24VU24", &[(39, 7)]),
        ("XR24AB24RA24XR30AB30RG32GR32AYUVXYUVY410XV30GR HR  F", &[(52, 7)]),
        ("RG48BG48", &[(78, 7)]),
        ("XR48AB48XB4HAR4HAB10Y412Y416XV36XV48GR F", &[(104, 7)]),
        ("AB8F", &[(208, 7)]),
        ("YUYVUYVY", &[(28, 7)]),
        ("Y210Y212Y216", &[(56, 7)]),
        ("NV12NV21", &[(13, 7), (14, 4)]),
        ("NV16", &[(13, 7), (14, 7)]),
        ("NV24", &[(13, 7), (26, 7)]),
        ("NV15", &[(20, 7), (20, 4)]),
        ("P010P012P016", &[(26, 7), (28, 4)]),
        ("P030", &[(20, 7), (24, 4)]),
        ("XRA8", &[(52, 7), (13, 7)]),
        ("YUV9", &[(13, 7), (4, 2), (4, 2)]),
        ("YU12YV12", &[(13, 7), (7, 4), (7, 4)]),
        ("YU24", &[(13, 7), (13, 7), (13, 7)]),
        ("S010S016", &[(26, 7), (14, 4), (14, 4)]),
    ];

    #[test]
    fn the_tightest_layout_passes_and_a_byte_less_does_not() {
        for (codes, sizes) in SIZES {
            for code in codes.as_bytes().chunks(4) {
                let format = Fourcc::from_code(code.try_into().unwrap());
                let tight = Vec::from_iter(sizes.iter().map(|&(stride, rows)| Placement {
                    offset: 5,
                    stride,
                    buffer_size: Some(u64::from(5 + stride * rows)),
                }));
                let passes = |planes: &[Placement]| check((13, 7), format, planes, true).is_ok();
                assert!(passes(&tight), "{format}");
                for (at, plane) in tight.iter().enumerate() {
                    let (late, narrow) = (plane.offset + 1, plane.stride - 1);
                    for invalid in [
                        Placement { offset: late, ..*plane },
                        Placement { stride: narrow, ..*plane },
                    ] {
                        let mut planes = tight.clone();
                        planes[at] = invalid;
                        assert!(!passes(&planes), "plane {at} of {format}");
                    }
                }
            }
        }
    }

    #[test]
    fn every_named_format_has_a_known_layout() {
        let is_one_byte =
            |format| matches!(blocks(format), (Block { bytes: 1, across: 1, down: 1 }, _, 1));
        let names = Fourcc::NAMED.iter().filter(|it| is_one_byte(it.1)).map(|it| it.0);
        assert_eq!(Vec::from_iter(names), ["C8", "D8", "R8", "RGB332", "BGR233"]);
    }

    #[test]
    fn a_plain_tiling_has_whole_rows_and_a_compressed_one_need_not() {
        let (uif, interleaved) = (0x0700_0000_0000_0006, 0x0810_0000_0000_0001);
        let (sand_128, afbc) = (0x0700_0000_0000_0004, 0x0800_0000_0000_0001);
        let verdicts = [uif, interleaved, sand_128, afbc].map(|raw| has_whole_rows(Modifier(raw)));
        assert_eq!(verdicts, [true, true, false, false]);
    }

    #[test]
    fn what_passes_lies_within_its_buffer_whatever_the_numbers() {
        let edges = [0, 1, 2, 64, 256, 4096, 65_536, 1 << 30, (1 << 31) - 1, 1 << 31, u32::MAX];
        let (random, mut passed) = (&mut Random::new(2), 0);
        for _ in 0..20_000 {
            let [width, height, offset, stride, buffer_size] =
                [(); 5].map(|()| *random.pick(&edges));
            let plane = Placement { offset, stride, buffer_size: Some(buffer_size.into()) };
            if check((width, height), Fourcc::XRGB8888, &[plane], true).is_ok() {
                let [width, height, offset, stride] =
                    [width, height, offset, stride].map(u128::from);
                assert!(offset + (height - 1) * stride + 4 * width <= buffer_size.into());
                passed += 1;
            }
        }
        assert!(passed > 100);
    }
}
