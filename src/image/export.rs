//! Getting the dma-buf behind an image.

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

/// The memory of an image, from [`Image::export_dma_buf`]. EGL does not tell an image's size.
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
    /// For each plane, its place in `fds`, its offset and its stride.
    planes: Vec<(usize, u32, u32)>,
}

/// A plane of a [`DmaBuf`].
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
    /// The buffer that it is in, which other planes may share.
    pub fd: BorrowedFd<'a>,
    /// The bytes before its first row.
    pub offset: u32,
    /// The bytes from one row to the next.
    pub stride: u32,
}

impl DmaBuf {
    /// The pixel format.
    #[inline]
    pub fn format(&self) -> Fourcc {
        self.format
    }

    /// The modifier, which is [`Modifier::INVALID`] if there is no explicit one.
    #[inline]
    pub fn modifier(&self) -> Modifier {
        self.modifier
    }

    /// The planes: at least one, and at most four.
    #[inline]
    pub fn planes(&self) -> impl Iterator<Item = Plane<'_>> {
        self.planes.iter().filter_map(|&(at, offset, stride)| {
            Some(Plane { fd: self.fds.get(at)?.as_fd(), offset, stride })
        })
    }

    /// The descriptors, in the order in which the planes first use them.
    #[inline]
    pub fn into_fds(self) -> Vec<OwnedFd> {
        self.fds
    }
}

impl Image {
    /// The dma-buf behind it.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) where the driver would describe other pixels
    /// than the image's. Mesa does for a texture's later levels, faces and slices, and for YUV.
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
        // SAFETY: the image is alive. The driver writes an item for each plane into every list,
        // so none is passed until the count is known to fit.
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
                return Err(Error::odd_answer("eglExportDMABUFImageQueryMESA", count.into()));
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

        // Every descriptor gets its owner before anything can fail, and only one owner.
        let mut owned: Vec<OwnedFd> = Vec::new();
        let mut fd_indices = Vec::new();
        for fd in fds.into_iter().take(count as usize) {
            let known = owned.iter().position(|known| known.as_raw_fd() == fd);
            if fd >= 0 && known.is_none() {
                // SAFETY: the driver has opened it for us.
                owned.push(unsafe { OwnedFd::from_raw_fd(fd) });
            }
            // A plane without a descriptor is in the buffer before it.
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
        // Mesa 22 gives a later plane no stride, and 26 describes the first one again.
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
