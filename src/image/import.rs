//! Making an image of a dma-buf.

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

/// For each plane, the keys of its descriptor, offset, stride, and modifier's low and high halves.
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
    /// The matrix from YUV to RGB.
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
    /// The values that YUV samples use.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// # let display = Egl::load()?.headless_display()?;
    /// let video = display.dma_buf(1920, 1080, Fourcc::NV12).sample_range(SampleRange::Narrow);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum SampleRange {
        /// All of them.
        Full = EGL_YUV_FULL_RANGE_EXT,
        /// Those of studio video: 16 to 235 for luma in 8 bits.
        Narrow = EGL_YUV_NARROW_RANGE_EXT,
    }
}

token_enum! {
    /// Where chroma samples lie among luma samples.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// # let display = Egl::load()?.headless_display()?;
    /// let frame = display.dma_buf(1920, 1080, Fourcc::NV12);
    /// let mpeg2 = frame.chroma_siting(ChromaSiting::Cosited, ChromaSiting::Midpoint);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum ChromaSiting {
        /// On the first.
        Cosited = EGL_YUV_CHROMA_SITING_0_EXT,
        /// Half way between two.
        Midpoint = EGL_YUV_CHROMA_SITING_0_5_EXT,
    }
}

/// A modifier with which a format can be imported.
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
    /// The modifier.
    pub modifier: Modifier,
    /// Whether such an image can only be bound to
    /// [`TextureExternal`](super::ImageTarget::TextureExternal).
    pub external_only: bool,
}

/// The layout of a dma-buf to import, from [`Display::dma_buf`]. The descriptors are only borrowed,
/// and may be closed once the image is made, but not before:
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
/// A frame of NV12 in one buffer:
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
    /// Starts on importing a dma-buf of this size and format.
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

    /// The formats that can be imported.
    #[doc(alias = "eglQueryDmaBufFormatsEXT")]
    #[inline]
    pub fn dma_buf_formats(&self) -> Result<Vec<Fourcc>> {
        let table: ExtImageDmaBufImportModifiers = self.scope().table("listing dma-buf formats")?;
        let raw = self.check_alive(Check::Sentinel)?;
        let formats =
            self.enumerate("eglQueryDmaBufFormatsEXT", 0, &mut |list, capacity, count| {
                // SAFETY: `list` is null or has `capacity` places.
                unsafe { (table.eglQueryDmaBufFormatsEXT)(raw, capacity, list, count) }
            })?;
        Ok(formats.into_iter().map(|format| Fourcc(format as u32)).collect())
    }

    /// Returns the modifiers with which `format` can be imported.
    ///
    /// The list may be empty. Then import the format without a modifier.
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
                // SAFETY: both lists are null or have `capacity` places.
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
    /// Adds the next plane, of up to four. `offset` and `stride` are in bytes.
    #[inline]
    pub fn plane(mut self, fd: BorrowedFd<'fd>, offset: u32, stride: u32) -> Self {
        self.planes.push((fd, offset, stride));
        self
    }

    /// The modifier of all the planes. [`Modifier::INVALID`], the default, gives none.
    #[inline]
    pub fn modifier(mut self, modifier: Modifier) -> Self {
        self.modifier = modifier;
        self
    }

    /// A hint for YUV formats.
    #[inline]
    pub fn yuv_color_space(mut self, space: YuvColorSpace) -> Self {
        self.hints.set(EGL_YUV_COLOR_SPACE_HINT_EXT, space.as_raw());
        self
    }

    /// A hint for YUV formats.
    #[inline]
    pub fn sample_range(mut self, range: SampleRange) -> Self {
        self.hints.set(EGL_SAMPLE_RANGE_HINT_EXT, range.as_raw());
        self
    }

    /// A hint for YUV formats.
    #[inline]
    pub fn chroma_siting(mut self, horizontal: ChromaSiting, vertical: ChromaSiting) -> Self {
        self.hints.set(EGL_YUV_CHROMA_HORIZONTAL_SITING_HINT_EXT, horizontal.as_raw());
        self.hints.set(EGL_YUV_CHROMA_VERTICAL_SITING_HINT_EXT, vertical.as_raw());
        self
    }

    /// Its colour space, protection and synchronisation.
    #[inline]
    pub fn options(mut self, options: ImageOptions) -> Self {
        self.options = options;
        self
    }

    /// Adds an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key.
    #[inline]
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        self.hints.set_wide(key, value);
        self
    }

    #[inline]
    fn check_layout(&self) -> Result<()> {
        // The same driver name stands for a software renderer if the virtual machine has no 3D.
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
        // A driver may take a modifier that it does not know for no modifier.
        let is_listed = || {
            let listed = self.display.dma_buf_modifiers(self.format).unwrap_or_default();
            listed.iter().any(|one| one.modifier == self.modifier)
        };
        let whole_rows = layout::has_whole_rows(self.modifier) || !is_listed();
        layout::check(self.size, self.format, &planes, whole_rows)
    }

    /// Makes the image.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a plane has a stride
    /// that is shorter than a row, or reaches past the end of its buffer. So the layout may come
    /// from a client that is not trusted.
    ///
    /// # On Qualcomm's driver
    ///
    /// EGL says that the descriptors stay yours. Qualcomm's Linux driver is reported to close them
    /// when the image is destroyed, which this crate can neither detect nor prevent. If your board
    /// does that, give each plane a duplicate that you never close:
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
        // SAFETY: the descriptors are open. What a driver could map by rows has been checked; it
        // has to judge a compressed layout itself, and refuses a format that it does not know.
        unsafe { Image::create(&self.display, source) }
    }
}
