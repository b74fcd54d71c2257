//! Exporting an image as a dma-buf.

use std::{
    os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd},
    ptr,
};

use super::{Content, Image, layout::plane_count};
use crate::{
    Error, Fourcc, Modifier, Quirk, Result, base::limits::unsigned, raw::MesaImageDmaBufExport,
    state::Check,
};

const MAX_PLANES: usize = 4;
const EXPORT: &str = "eglExportDMABUFImageMESA";

/// The file descriptors and layout of an image's memory, returned by [`Image::export_dma_buf`].
///
/// A dma-buf is a Linux buffer that devices and processes share through a file descriptor. EGL does
/// not report the width and height of an image, so keep track of them yourself.
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(image: &Image) -> Result<()> {
/// let buffer = image.export_dma_buf()?;
/// println!("{} with {:?}", buffer.format(), buffer.modifier());
/// let to_send = buffer.into_fds();
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct DmaBuf {
    format: Fourcc,
    modifier: Modifier,
    fds: Vec<OwnedFd>,
    /// For each plane: its index in `fds`, its offset and its stride.
    planes: Vec<(usize, u32, u32)>,
}

/// One plane of a [`DmaBuf`]: a 2D array of samples, such as the luma of a YUV image.
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(buffer: &DmaBuf) -> Result<()> {
/// for Plane { fd, offset, stride, .. } in buffer.planes() {
///     println!("{fd:?} from {offset}, {stride} bytes a row");
/// }
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Plane<'a> {
    /// The descriptor of the buffer that contains the plane. Several planes may share one buffer.
    pub fd: BorrowedFd<'a>,
    /// The offset of the plane's first row from the start of the buffer, in bytes.
    pub offset: u32,
    /// The distance from the start of one row to the start of the next, in bytes.
    pub stride: u32,
}

impl DmaBuf {
    /// Returns the DRM pixel format of the buffer.
    #[inline]
    pub fn format(&self) -> Fourcc {
        self.format
    }

    /// Returns the format modifier, which describes how the buffer is tiled or compressed.
    ///
    /// Returns [`Modifier::INVALID`] if the buffer has no explicit modifier.
    #[inline]
    pub fn modifier(&self) -> Modifier {
        self.modifier
    }

    /// Returns the planes of the buffer. There are between one and four.
    #[inline]
    pub fn planes(&self) -> impl Iterator<Item = Plane<'_>> {
        self.planes.iter().filter_map(|&(at, offset, stride)| {
            Some(Plane { fd: self.fds.get(at)?.as_fd(), offset, stride })
        })
    }

    /// Consumes the `DmaBuf` and returns its file descriptors.
    ///
    /// Each descriptor appears once, in the order in which the planes first use it. So there may be
    /// fewer descriptors than planes.
    #[inline]
    pub fn into_fds(self) -> Vec<OwnedFd> {
        self.fds
    }
}

impl Image {
    /// Exports the memory of the image as a dma-buf, which other devices and processes can import.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_MESA_image_dma_buf_export`.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver would export the wrong
    ///   pixels, or only some of the planes.
    /// - [`DriverFault`](crate::ErrorKind::DriverFault) if the driver returns no file descriptor,
    ///   because the image is not in memory that can be shared.
    ///
    /// # On Mesa
    ///
    /// Mesa can only export the first level, face or slice of a texture. It also describes the
    /// planes of a YUV image wrongly. Both cases give
    /// [`Unsupported`](crate::ErrorKind::Unsupported).
    #[doc(alias = "eglExportDMABUFImageMESA", alias = "eglExportDMABUFImageQueryMESA")]
    #[inline]
    pub fn export_dma_buf(&self) -> Result<DmaBuf> {
        let table: MesaImageDmaBufExport = self.display().scope().table("exporting a dma-buf")?;
        if matches!(self.0.content, Content::LaterLevel | Content::LaterLayer)
            && self.display().has_quirk(Quirk::EXPORTS_ONLY_FIRST_LEVEL)
        {
            return Err(error!(
                Unsupported,
                "this driver can only export a texture's first level, face or slice; copy this one \
                 to a texture of its own"
            ));
        }
        let (on, display, image) =
            (self.display(), self.display().check_alive(Check::Sentinel)?, self.as_raw());
        let (mut format, mut count, mut modifiers) = (0, 0, [Modifier::INVALID.0; MAX_PLANES]);
        let (mut fds, mut strides, mut offsets) =
            ([-1; MAX_PLANES], [0; MAX_PLANES], [0; MAX_PLANES]);
        // SAFETY: `image` is a live image of `display`. The driver writes one element per plane to
        // each array, so no array is passed until the plane count is known to fit.
        unsafe {
            call!(
                on,
                table.eglExportDMABUFImageQueryMESA(
                    display,
                    image,
                    &mut format,
                    &mut count,
                    ptr::null_mut()
                )
            )?;
            if !(1..=MAX_PLANES as i32).contains(&count) {
                return Err(Error::invalid_result("eglExportDMABUFImageQueryMESA", count.into()));
            }
            call!(
                on,
                table.eglExportDMABUFImageQueryMESA(
                    display,
                    image,
                    &mut 0,
                    &mut 0,
                    modifiers.as_mut_ptr()
                )
            )?;
            let lists = (fds.as_mut_ptr(), strides.as_mut_ptr(), offsets.as_mut_ptr());
            call!(on, table.eglExportDMABUFImageMESA(display, image, lists.0, lists.1, lists.2))?;
        }

        // Take ownership of every descriptor before anything can fail, so that none leaks. Planes
        // may repeat a descriptor, which must be closed only once.
        let mut owned: Vec<OwnedFd> = Vec::new();
        let mut fd_indices = Vec::new();
        for fd in fds.into_iter().take(count as usize) {
            let known = owned.iter().position(|known| known.as_raw_fd() == fd);
            if fd >= 0 && known.is_none() {
                // SAFETY: the driver has just opened `fd` for the caller, and it is not yet in
                // `owned`.
                owned.push(unsafe { OwnedFd::from_raw_fd(fd) });
            }
            // A plane without a descriptor uses the previous buffer.
            fd_indices.push(known.or(owned.len().checked_sub(1)));
        }
        let mut planes = Vec::new();
        for ((fd_index, offset), stride) in fd_indices.into_iter().zip(offsets).zip(strides) {
            let fd_index = fd_index.ok_or_else(|| {
                error!(
                    DriverFault,
                    "{EXPORT} gave no descriptor; the image is not in memory that can be shared"
                )
            })?;
            planes.push((fd_index, unsigned(EXPORT, offset)?, unsigned(EXPORT, stride)?));
        }
        let ([modifier, ..], format) = (modifiers.map(Modifier), Fourcc(format as u32));
        let needed = match self.0.content {
            Content::DmaBuf(imported) => plane_count(imported).max(plane_count(format)),
            _ => plane_count(format),
        };
        // For planes after the first, Mesa 22 reports a stride of 0, and Mesa 26 repeats the first
        // plane.
        let is_distinct = |at: usize, plane: &(usize, u32, u32)| {
            plane.2 != 0 && !planes.iter().take(at).any(|earlier| earlier == plane)
        };
        let described =
            planes.iter().enumerate().take_while(|(at, one)| is_distinct(*at, one)).count();
        if described < needed.max(planes.len()) || plane_count(format) < needed {
            return Err(error!(
                Unsupported,
                "{EXPORT} describes only {described} of the image's planes, as {format}; keep the \
                 descriptors that it was imported from"
            ));
        }
        Ok(DmaBuf { format, modifier, fds: owned, planes })
    }
}
