//! Blocks of the program's own data that travel with each frame: `EGL_NV_stream_metadata`.

use egl_sys::*;

use super::Stream;
use crate::{
    Display, Result,
    base::limits::{signed, unsigned},
    raw::NvStreamMetadata,
    state::Check,
};

pub(super) const EXTENSION: &str = "EGL_NV_stream_metadata";
const FEATURE: &str = "stream metadata";

/// The size and tag of a metadata block, which carries your own data with each frame of a stream.
///
/// Add a block to a stream with
/// [`StreamBuilder::metadata_block`](super::StreamBuilder::metadata_block).
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(display: &Display) -> Result<()> {
/// let stream = display.stream().metadata_block(0, MetadataBlock::new(8, 0)).build()?;
/// stream.write_metadata(0, 0, &42_u64.to_le_bytes())?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MetadataBlock {
    /// The size of the block in bytes.
    pub size: usize,
    /// A number that your program chooses, to tell the other end of the stream what the block
    /// contains.
    pub tag: i32,
}

impl MetadataBlock {
    /// Describes a metadata block of `size` bytes with the given [`tag`](Self::tag).
    #[inline]
    pub const fn new(size: usize, tag: i32) -> Self {
        Self { size, tag }
    }
}

/// The limits on the metadata of a stream, returned by [`Display::stream_metadata_limits`].
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(display: &Display) -> Result<()> {
/// let has_room = display.stream_metadata_limits()?.block_size >= 256;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MetadataLimits {
    /// The maximum number of metadata blocks in a stream.
    pub blocks: u32,
    /// The maximum size of one block, in bytes.
    pub block_size: usize,
    /// The maximum size of all the blocks of a stream together, in bytes.
    pub total_size: usize,
}

token_enum! {
    /// Selects the frame whose metadata [`Stream::read_metadata`] reads.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(stream: &Stream) -> Result<()> {
    /// let mut exposure = [0; 8];
    /// stream.read_metadata(MetadataOf::Consumer, 0, 0, &mut exposure)?;
    /// # Ok(()) }
    /// ```
    pub enum MetadataOf {
        /// The frame that the producer inserted last.
        Producer = EGL_PRODUCER_METADATA_NV,
        /// The frame that the consumer acquired last.
        Consumer = EGL_CONSUMER_METADATA_NV,
        /// The frame that the consumer would acquire next.
        Pending = EGL_PENDING_METADATA_NV,
    }
}

/// Returns the attribute keys for the size and the tag of the block at `index`.
#[inline]
pub(super) fn keys(index: u32) -> Result<[EGLint; 2]> {
    match index {
        0..4 => {
            Ok([EGL_METADATA0_SIZE_NV, EGL_METADATA0_TYPE_NV].map(|first| first + index as EGLint))
        }
        _ => Err(error!(InvalidArgument, "there is no metadata block {index}; they are 0 to 3")),
    }
}

impl Display {
    /// Returns how much metadata a stream of this display can carry with each frame.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    /// `EGL_NV_stream_metadata`.
    #[doc(alias = "eglQueryDisplayAttribNV")]
    #[inline]
    pub fn stream_metadata_limits(&self) -> Result<MetadataLimits> {
        let table: NvStreamMetadata = self.scope().table(FEATURE)?;
        let query = |key| {
            let mut value = 0;
            // SAFETY: `check_alive` returns an initialised display, and the call writes one value
            // for each of the keys below.
            unsafe {
                call!(
                    self,
                    table.eglQueryDisplayAttribNV(
                        self.check_alive(Check::Sentinel)?,
                        key,
                        &mut value
                    )
                )
            }?;
            unsigned("eglQueryDisplayAttribNV", value as EGLint)
        };
        Ok(MetadataLimits {
            blocks: query(EGL_MAX_STREAM_METADATA_BLOCKS_NV)?,
            block_size: query(EGL_MAX_STREAM_METADATA_BLOCK_SIZE_NV)? as usize,
            total_size: query(EGL_MAX_STREAM_METADATA_TOTAL_SIZE_NV)? as usize,
        })
    }
}

impl Stream {
    /// Returns the size and tag of the stream's metadata block at `index`.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_metadata`.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `index` is above 3.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the two ends of a remote stream have not
    ///   agreed on the block yet.
    #[inline]
    pub fn metadata_block(&self, index: u32) -> Result<MetadataBlock> {
        self.display().scope().require(EXTENSION, FEATURE)?;
        let [size, tag] = keys(index)?;
        Ok(MetadataBlock { size: self.number(size)? as usize, tag: self.setting(tag)? })
    }

    /// Writes `data` into the metadata block at `index`, starting `offset` bytes into the block.
    ///
    /// Every frame that is inserted from now on carries the new contents. Call this at the
    /// producer's end, after the producer has connected.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_metadata`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the producer has not connected yet.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `index` or `offset + data.len()`
    ///   is above `i32::MAX`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the block does not exist, if the data does
    ///   not fit in it, or if this is not the producer's end.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglSetStreamMetadataNV")]
    #[inline]
    pub fn write_metadata(&self, index: u32, offset: usize, data: &[u8]) -> Result<()> {
        let (table, (on, display, raw)) = (self.table::<NvStreamMetadata>(FEATURE)?, self.parts()?);
        let [index, offset, size] = checked_range(index, offset, data)?;
        // SAFETY: `self` keeps the stream alive, and `data` has `size` readable bytes.
        let outcome = unsafe {
            call!(
                on,
                table.eglSetStreamMetadataNV(
                    display,
                    raw,
                    index,
                    offset,
                    size,
                    data.as_ptr().cast()
                )
            )
        };
        self.explained(outcome).map(drop)
    }

    /// Fills `data` from a frame's metadata block at `index`, starting `offset` bytes into the
    /// block.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_metadata`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the stream has no frame.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `index` or `offset + data.len()`
    ///   is above `i32::MAX`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the block does not exist, or if the range
    ///   extends past its end.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglQueryStreamMetadataNV")]
    #[inline]
    pub fn read_metadata(
        &self,
        frame: MetadataOf,
        index: u32,
        offset: usize,
        data: &mut [u8],
    ) -> Result<()> {
        let (table, (on, display, raw)) = (self.table::<NvStreamMetadata>(FEATURE)?, self.parts()?);
        let ([index, offset, size], frame) =
            (checked_range(index, offset, data)?, frame.as_raw() as EGLenum);
        // SAFETY: `self` keeps the stream alive, and `data` has `size` writable bytes.
        let outcome = unsafe {
            call!(
                on,
                table.eglQueryStreamMetadataNV(
                    display,
                    raw,
                    frame,
                    index,
                    offset,
                    size,
                    data.as_mut_ptr().cast()
                )
            )
        };
        self.explained(outcome).map(drop)
    }
}

/// Converts the index, the offset and the size to `EGLint`. The driver adds the offset and the
/// size, so their sum must fit too.
#[inline]
fn checked_range(index: u32, offset: usize, data: &[u8]) -> Result<[EGLint; 3]> {
    signed("end of the metadata", offset.saturating_add(data.len()))?;
    Ok([signed("index", index)?, offset as EGLint, data.len() as EGLint])
}
