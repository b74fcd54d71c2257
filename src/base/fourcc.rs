//! DRM pixel formats and modifiers.

use std::fmt::{self, Write};

/// A DRM pixel format, identified by a four-character code such as `NV12`.
///
/// The codes are defined in Linux's `drm_fourcc.h`. They describe buffers that are shared between
/// APIs, such as dma-bufs and GBM buffers. To convert from another crate's format type, write
/// `Fourcc(format as u32)`.
///
/// ```
/// # use egl_loader::*;
/// assert_eq!(Fourcc::from_code(*b"NV12"), Fourcc::NV12);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fourcc(pub u32);

impl Fourcc {
    /// Returns the format with the given four-character code.
    pub const fn from_code(code: [u8; 4]) -> Self {
        Self(u32::from_le_bytes(code))
    }

    /// Returns the number of bits in red, green, blue and alpha, and whether the channels are
    /// floating point. Returns `None` for a format that is not one of the common RGB formats.
    pub(crate) fn channels(self) -> Option<([u8; 4], bool)> {
        let [first, second, size @ ..] = self.0.to_le_bytes();
        let (color, alpha) = match (&[first, second], &size) {
            (b"RG" | b"BG", b"16") => return Some(([5, 6, 5, 0], false)),
            (b"RG" | b"BG", b"24") => return Some(([8, 8, 8, 0], false)),
            (_, b"12") => (4, 4),
            (_, b"15") => (5, 1),
            (_, b"24") => (8, 8),
            (_, b"30") => (10, 2),
            (_, b"48" | b"4H") => (16, 16),
            _ => return None,
        };
        let alpha = match &[first, second] {
            b"AR" | b"AB" | b"RA" | b"BA" => alpha,
            b"XR" | b"XB" | b"RX" | b"BX" => 0,
            _ => return None,
        };
        Some(([color, color, color, alpha], size == *b"4H"))
    }
}

/// Shows the four-character code, with `?` in place of a byte that is not printable.
impl fmt::Display for Fourcc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |byte: u8| if (b' '..=b'~').contains(&byte) { byte.into() } else { '?' };
        self.0.to_le_bytes().into_iter().try_for_each(|byte| f.write_char(shown(byte)))
    }
}

impl fmt::Debug for Fourcc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Fourcc({self})")
    }
}

/// A DRM format modifier, which says how a buffer's pixels are arranged in memory, for example in
/// tiles.
///
/// The values are defined in Linux's `drm_fourcc.h`.
///
/// ```
/// # use egl_loader::*;
/// assert_eq!(Modifier(0), Modifier::LINEAR);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Modifier(pub u64);

impl Modifier {
    /// The linear layout, which stores the pixels row after row (`DRM_FORMAT_MOD_LINEAR`).
    pub const LINEAR: Self = Self(0);
    /// The value that stands for no explicit modifier (`DRM_FORMAT_MOD_INVALID`). The driver
    /// determines the layout by itself.
    pub const INVALID: Self = Self(0x00ff_ffff_ffff_ffff);

    /// Returns the base-2 logarithm of the block height, if this modifier is one of NVIDIA's
    /// uncompressed block-linear (tiled) layouts.
    ///
    /// Returns `None` for any other modifier. NvBufSurface, NVIDIA's buffer API on Jetson, calls
    /// this value `blockheightlog2`.
    ///
    /// ```
    /// use egl_loader::Modifier;
    ///
    /// assert_eq!(Modifier(0x0300_0000_0060_6014).nvidia_block_height_log2(), Some(4));
    /// assert_eq!(Modifier::LINEAR.nvidia_block_height_log2(), None);
    /// ```
    pub const fn nvidia_block_height_log2(self) -> Option<u32> {
        const BLOCK_LINEAR: u64 = 0x10;
        const COMPRESSION: u64 = 7 << 23;
        if self.0 >> 56 == 3 && self.0 & (BLOCK_LINEAR | COMPRESSION) == BLOCK_LINEAR {
            Some(self.0 as u32 & 0xf)
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rgb_formats_have_channels_and_others_do_not() {
        assert_eq!(Fourcc::XRGB8888.channels(), Some(([8, 8, 8, 0], false)));
        assert_eq!(Fourcc::ARGB2101010.channels(), Some(([10, 10, 10, 2], false)));
        assert_eq!(Fourcc::RGB565.channels(), Some(([5, 6, 5, 0], false)));
        assert_eq!(Fourcc::from_code(*b"AB4H").channels(), Some(([16; 4], true)));
        assert_eq!(Fourcc::NV12.channels(), None);
        assert_eq!(Fourcc::from_code(*b"YU24").channels(), None);
    }
}
