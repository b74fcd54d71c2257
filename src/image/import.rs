//! Importing a dma-buf as an image.

use std::{
    os::fd::{AsRawFd, BorrowedFd},
    ptr,
};

use egl_sys::*;

use super::{
    Content, Image, ImageOptions, Source,
    layout::{self, Placement},
};
use crate::{
    Display, ErrorCode, Fourcc, Modifier, Quirk, Result,
    base::{attributes::Attributes, limits::signed},
    raw::ExtImageDmaBufImportModifiers,
    state::Check,
};

const MODIFIERS: &str = "EGL_EXT_image_dma_buf_import_modifiers";

/// The attribute keys of each plane: descriptor, offset, stride, and the low and high halves of the
/// modifier.
#[rustfmt::skip]
const PLANE_KEYS: [[EGLint; 5]; 4] = [
    [EGL_DMA_BUF_PLANE0_FD_EXT, EGL_DMA_BUF_PLANE0_OFFSET_EXT, EGL_DMA_BUF_PLANE0_PITCH_EXT,
     EGL_DMA_BUF_PLANE0_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE0_MODIFIER_HI_EXT],
    [EGL_DMA_BUF_PLANE1_FD_EXT, EGL_DMA_BUF_PLANE1_OFFSET_EXT, EGL_DMA_BUF_PLANE1_PITCH_EXT,
     EGL_DMA_BUF_PLANE1_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE1_MODIFIER_HI_EXT],
    [EGL_DMA_BUF_PLANE2_FD_EXT, EGL_DMA_BUF_PLANE2_OFFSET_EXT, EGL_DMA_BUF_PLANE2_PITCH_EXT,
     EGL_DMA_BUF_PLANE2_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE2_MODIFIER_HI_EXT],
    [EGL_DMA_BUF_PLANE3_FD_EXT, EGL_DMA_BUF_PLANE3_OFFSET_EXT, EGL_DMA_BUF_PLANE3_PITCH_EXT,
     EGL_DMA_BUF_PLANE3_MODIFIER_LO_EXT, EGL_DMA_BUF_PLANE3_MODIFIER_HI_EXT],
];

token_enum! {
    /// The standard that defines how the YUV samples of a dma-buf are converted to RGB.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// # let display = Egl::load()?.headless_display()?;
    /// let hd = display.dma_buf(1920, 1080, Fourcc::NV12).yuv_color_space(YuvColorSpace::Rec709);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum YuvColorSpace {
        /// BT.601, for standard definition.
        Rec601 = EGL_ITU_REC601_EXT,
        /// BT.709, for high definition.
        Rec709 = EGL_ITU_REC709_EXT,
        /// BT.2020, for ultra-high definition.
        Rec2020 = EGL_ITU_REC2020_EXT,
    }
}

token_enum! {
    /// The range of values that the YUV samples of a dma-buf use.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// # let display = Egl::load()?.headless_display()?;
    /// let video = display.dma_buf(1920, 1080, Fourcc::NV12).sample_range(SampleRange::Narrow);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum SampleRange {
        /// The full range: 0 to 255 for 8-bit samples.
        Full = EGL_YUV_FULL_RANGE_EXT,
        /// The limited range of studio video: 16 to 235 for 8-bit luma.
        Narrow = EGL_YUV_NARROW_RANGE_EXT,
    }
}

token_enum! {
    /// The position of the chroma (U and V) samples relative to the luma (Y) samples, along one
    /// axis.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// # let display = Egl::load()?.headless_display()?;
    /// let frame = display.dma_buf(1920, 1080, Fourcc::NV12);
    /// let mpeg2 = frame.chroma_siting(ChromaSiting::Cosited, ChromaSiting::Midpoint);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum ChromaSiting {
        /// Each chroma sample is at the position of the first luma sample that it covers.
        Cosited = EGL_YUV_CHROMA_SITING_0_EXT,
        /// Each chroma sample is halfway between two luma samples.
        Midpoint = EGL_YUV_CHROMA_SITING_0_5_EXT,
    }
}

/// A format modifier that the driver can import, returned by [`Display::dma_buf_modifiers`].
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(display: &Display) -> Result<()> {
/// let mut for_drawing = display.dma_buf_modifiers(Fourcc::XRGB8888)?;
/// for_drawing.retain(|one| !one.external_only);
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModifierSupport {
    /// The format modifier, which describes how a buffer is tiled or compressed.
    pub modifier: Modifier,
    /// Whether an image with this format and modifier can only be bound to
    /// [`TextureExternal`](super::ImageTarget::TextureExternal).
    pub external_only: bool,
}

/// A builder that imports a dma-buf as an [`Image`], returned by [`Display::dma_buf`].
///
/// A dma-buf is a Linux buffer that devices and processes share through a file descriptor. Describe
/// each of its planes with [`plane`](Self::plane), and then call [`import`](Self::import).
///
/// The builder only borrows the descriptors. You may close them after the import, but not before:
///
/// ```compile_fail,E0505
/// # use {egl_loader::*, std::os::fd::*};
/// fn import(display: &Display, fd: OwnedFd) -> Result<image::Image> {
///     let builder = display.dma_buf(64, 64, Fourcc::XRGB8888).plane(fd.as_fd(), 0, 256);
///     drop(fd);
///     builder.import()
/// }
/// ```
///
/// This imports an NV12 video frame whose two planes are in one buffer:
///
/// ```
/// # use {egl_loader::*, std::os::fd::*};
/// # fn example(display: &Display, fd: BorrowedFd) -> Result<image::Image> {
/// display.dma_buf(640, 480, Fourcc::NV12).plane(fd, 0, 640).plane(fd, 640 * 480, 640).import()
/// # }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DmaBufBuilder<'fd> {
    display: Display,
    size: (u32, u32),
    format: Fourcc,
    modifier: Modifier,
    planes: Vec<(BorrowedFd<'fd>, u32, u32)>,
    hints: Attributes,
    options: ImageOptions,
}

impl Display {
    /// Returns a builder that imports a dma-buf with this size in pixels and this DRM format.
    ///
    /// A dma-buf is a Linux buffer that devices and processes share through a file descriptor.
    #[inline]
    pub fn dma_buf<'fd>(&self, width: u32, height: u32, format: Fourcc) -> DmaBufBuilder<'fd> {
        DmaBufBuilder {
            display: self.clone(),
            size: (width, height),
            format,
            modifier: Modifier::INVALID,
            planes: Vec::new(),
            hints: Attributes::default(),
            options: ImageOptions::default(),
        }
    }

    /// Returns the DRM pixel formats in which this display can import a dma-buf.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    /// `EGL_EXT_image_dma_buf_import_modifiers`.
    #[doc(alias = "eglQueryDmaBufFormatsEXT")]
    #[inline]
    pub fn dma_buf_formats(&self) -> Result<Vec<Fourcc>> {
        let table: ExtImageDmaBufImportModifiers = self.scope().table("listing dma-buf formats")?;
        let raw = self.check_alive(Check::Sentinel)?;
        let formats =
            self.enumerate("eglQueryDmaBufFormatsEXT", 0, &mut |list, capacity, count| {
                // SAFETY: `enumerate` passes a `list` that is null or has `capacity` elements.
                unsafe { (table.eglQueryDmaBufFormatsEXT)(raw, capacity, list, count) }
            })?;
        Ok(formats.into_iter().map(|format| Fourcc(format as u32)).collect())
    }

    /// Returns the modifiers with which this display can import a dma-buf in `format`.
    ///
    /// A modifier describes how a buffer is tiled or compressed. If the list is empty, import the
    /// format without a modifier.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_EXT_image_dma_buf_import_modifiers`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects `format`.
    ///   [`dma_buf_formats`](Self::dma_buf_formats) lists the formats that it supports.
    #[doc(alias = "eglQueryDmaBufModifiersEXT")]
    #[inline]
    pub fn dma_buf_modifiers(&self, format: Fourcc) -> Result<Vec<ModifierSupport>> {
        let table: ExtImageDmaBufImportModifiers =
            self.scope().table("listing dma-buf modifiers")?;
        let (query, raw, mut external) =
            (table.eglQueryDmaBufModifiersEXT, self.check_alive(Check::Sentinel)?, Vec::new());
        let modifiers =
            self.enumerate("eglQueryDmaBufModifiersEXT", u64::MAX, &mut |list, capacity, count| {
                external.resize(capacity.unsigned_abs() as usize, EGL_FALSE);
                let flags = if list.is_null() { ptr::null_mut() } else { external.as_mut_ptr() };
                // SAFETY: `list` and `flags` are both null, or both have `capacity` elements.
                unsafe { query(raw, format.0 as EGLint, capacity, list, flags, count) }
            });
        // Since version 520, NVIDIA's driver refuses the query for some formats that it lists.
        let is_listed = || self.dma_buf_formats().is_ok_and(|formats| formats.contains(&format));
        let modifiers = match modifiers {
            Err(error) if error.code() == Some(ErrorCode::BAD_PARAMETER) && is_listed() => {
                Vec::new()
            }
            modifiers => modifiers?,
        };
        let support = |(modifier, external)| ModifierSupport {
            modifier: Modifier(modifier),
            external_only: external != EGL_FALSE,
        };
        Ok(modifiers.into_iter().zip(external).map(support).collect())
    }
}

impl<'fd> DmaBufBuilder<'fd> {
    /// Adds the next plane of the dma-buf, which can have up to four.
    ///
    /// `offset` is the position of the plane's first row in the buffer `fd`. `stride` is the
    /// distance from the start of one row to the start of the next. Both are in bytes. Several
    /// planes may use the same descriptor.
    #[inline]
    pub fn plane(mut self, fd: BorrowedFd<'fd>, offset: u32, stride: u32) -> Self {
        self.planes.push((fd, offset, stride));
        self
    }

    /// Sets the format modifier, which describes how all the planes are tiled or compressed.
    ///
    /// The default is [`Modifier::INVALID`], which passes no modifier. The driver then assumes its
    /// own layout.
    #[inline]
    pub fn modifier(mut self, modifier: Modifier) -> Self {
        self.modifier = modifier;
        self
    }

    /// Tells the driver which standard to use when it converts a YUV format to RGB.
    ///
    /// This is a hint, which the driver may ignore.
    #[inline]
    pub fn yuv_color_space(mut self, space: YuvColorSpace) -> Self {
        self.hints.set(EGL_YUV_COLOR_SPACE_HINT_EXT, space.as_raw());
        self
    }

    /// Tells the driver whether the samples of a YUV format use the full or the narrow range.
    ///
    /// This is a hint, which the driver may ignore.
    #[inline]
    pub fn sample_range(mut self, range: SampleRange) -> Self {
        self.hints.set(EGL_SAMPLE_RANGE_HINT_EXT, range.as_raw());
        self
    }

    /// Tells the driver where the chroma samples of a YUV format lie relative to the luma samples.
    ///
    /// This is a hint, which the driver may ignore.
    #[inline]
    pub fn chroma_siting(mut self, horizontal: ChromaSiting, vertical: ChromaSiting) -> Self {
        self.hints.set(EGL_YUV_CHROMA_HORIZONTAL_SITING_HINT_EXT, horizontal.as_raw());
        self.hints.set(EGL_YUV_CHROMA_VERTICAL_SITING_HINT_EXT, vertical.as_raw());
        self
    }

    /// Sets the colour space, protection and synchronisation options of the image.
    #[inline]
    pub fn options(mut self, options: ImageOptions) -> Self {
        self.options = options;
        self
    }

    /// Adds a raw `eglCreateImage` attribute that this builder has no method for.
    ///
    /// # Safety
    ///
    /// `value` must be valid for `key`, as the extension that defines `key` specifies.
    #[inline]
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        self.hints.set_wide(key, value);
        self
    }

    #[inline]
    fn check_layout(&self) -> Result<()> {
        // With virgl, the pixels are in the host and every dma-buf reports a size of one page. The
        // driver keeps its name when the virtual machine has no 3D and it renders in software, so
        // rule that case out.
        let is_in_host = || {
            self.display.has_quirk(Quirk::DMA_BUF_IS_ONE_PAGE)
                && matches!(self.display.is_software(), Ok(false))
        };
        let real_size =
            |size| if size == layout::page_size() && is_in_host() { u64::MAX } else { size };
        let place = |&(fd, offset, stride)| Placement {
            offset,
            stride,
            buffer_size: layout::buffer_size_of(fd).map(real_size),
        };
        let planes: Vec<_> = self.planes.iter().map(place).collect();
        // A driver may treat an unknown modifier as no modifier, so such a layout is checked in
        // full.
        let is_listed = || {
            let listed = self.display.dma_buf_modifiers(self.format).unwrap_or_default();
            listed.iter().any(|one| one.modifier == self.modifier)
        };
        let whole_rows = layout::has_whole_rows(self.modifier) || !is_listed();
        layout::check(self.size, self.format, &planes, whole_rows)
    }

    /// Imports the dma-buf, and returns it as an image.
    ///
    /// The layout is checked against the size of each buffer first, so it may come from an
    /// untrusted client. For a compressed layout that the driver lists, only the offsets can be
    /// checked, and the driver checks the rest. A descriptor that has no size cannot be mapped, and
    /// is also left to the driver.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if there are no planes, or more
    ///   than four.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the width or height is 0, or a
    ///   size, offset or stride is above `i32::MAX`.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a plane has a stride that is
    ///   shorter than a row, reaches past the end of its buffer, or is larger than 2 GiB.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_EXT_image_dma_buf_import`, or the extension for one of the
    ///   [`options`](Self::options).
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if there is a modifier or a fourth plane,
    ///   and the display lacks `EGL_EXT_image_dma_buf_import_modifiers`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the format, the
    ///   modifier or the buffer.
    ///
    /// # On Qualcomm's driver
    ///
    /// EGL specifies that the caller keeps ownership of the descriptors. Qualcomm's Linux driver is
    /// reported to close them when the image is destroyed. This crate can neither detect nor
    /// prevent that. If your board does it, give each plane a duplicate descriptor that you never
    /// close:
    ///
    /// ```
    /// # use {egl_loader::*, std::{mem::ManuallyDrop, os::fd::*}};
    /// # fn example(display: &Display, fd: BorrowedFd) -> std::result::Result<(), Box<dyn std::error::Error>> {
    /// let for_driver = ManuallyDrop::new(fd.try_clone_to_owned()?);
    /// let layout = display.dma_buf(64, 64, Fourcc::XRGB8888);
    /// let image = layout.plane(for_driver.as_fd(), 0, 256).import()?;
    /// # Ok(()) }
    /// ```
    #[inline]
    pub fn import(self) -> Result<Image> {
        let (scope, count) = (self.display.scope(), self.planes.len());
        if !(1..=PLANE_KEYS.len()).contains(&count) {
            return Err(error!(
                InvalidArgument,
                "a dma-buf has 1 to 4 planes, and {count} were given"
            ));
        }
        scope.require("EGL_EXT_image_dma_buf_import", "importing a dma-buf")?;
        let explicit = self.modifier != Modifier::INVALID;
        if explicit || count == PLANE_KEYS.len() {
            scope.require(MODIFIERS, "a dma-buf with a modifier or a fourth plane").map_err(|error| {
                error.and(format_args!("with no modifier the driver assumes its own layout, which is usually linear"))
            })?;
        }

        let mut source = Source::new(EGL_LINUX_DMA_BUF_EXT, ptr::null_mut());
        source.content = Content::DmaBuf(self.format);
        let list = &mut source.attributes;
        list.set(EGL_WIDTH, signed("width", self.size.0)?);
        list.set(EGL_HEIGHT, signed("height", self.size.1)?);
        list.set_bits(EGL_LINUX_DRM_FOURCC_EXT, self.format.0);
        for ((fd, offset, stride), [fd_key, offset_key, stride_key, low, high]) in
            self.planes.iter().zip(PLANE_KEYS)
        {
            list.set(fd_key, fd.as_raw_fd());
            list.set(offset_key, signed("offset", *offset)?);
            list.set(stride_key, signed("stride", *stride)?);
            if explicit {
                list.set_bits(low, self.modifier.0 as u32);
                list.set_bits(high, (self.modifier.0 >> 32) as u32);
            }
        }
        self.options.add_to(list, &self.display)?;
        list.merge(&self.hints);
        self.check_layout()?;
        // SAFETY: the descriptors are borrowed, so they are open. `check_layout` has checked the
        // bounds of every plane that a driver could map and read row by row. The driver has to
        // check a compressed layout itself, and rejects a format that it does not know.
        unsafe { Image::create(&self.display, source) }
    }
}
