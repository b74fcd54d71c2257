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

/// The shape of a block of metadata.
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
    /// Its size in bytes.
    pub size: usize,
    /// A number of the program's choosing, by which the other end can tell what it holds.
    pub tag: i32,
}

impl MetadataBlock {
    /// A block of `size` bytes.
    #[inline]
    pub const fn new(size: usize, tag: i32) -> Self {
        Self { size, tag }
    }
}

/// How much metadata a display's streams can have.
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
    /// The most blocks.
    pub blocks: u32,
    /// The most bytes in one.
    pub block_size: usize,
    /// The most bytes in all.
    pub total_size: usize,
}

token_enum! {
    /// The frame whose metadata to read.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(stream: &Stream) -> Result<()> {
    /// let mut exposure = [0; 8];
    /// stream.read_metadata(MetadataOf::Consumer, 0, 0, &mut exposure)?;
    /// # Ok(()) }
    /// ```
    pub enum MetadataOf {
        /// The one that was last inserted.
        Producer = EGL_PRODUCER_METADATA_NV,
        /// The one that was last acquired.
        Consumer = EGL_CONSUMER_METADATA_NV,
        /// The one that would be acquired next.
        Pending = EGL_PENDING_METADATA_NV,
    }
}

/// The keys of a block's size and tag.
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
    /// How much metadata its streams can have.
    #[doc(alias = "eglQueryDisplayAttribNV")]
    #[inline]
    pub fn stream_metadata_limits(&self) -> Result<MetadataLimits> {
        let table: NvStreamMetadata = self.scope().table(FEATURE)?;
        let ask = |key| {
            let mut value = 0;
            // SAFETY: the display is initialised, and the attribute is one value.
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
            blocks: ask(EGL_MAX_STREAM_METADATA_BLOCKS_NV)?,
            block_size: ask(EGL_MAX_STREAM_METADATA_BLOCK_SIZE_NV)? as usize,
            total_size: ask(EGL_MAX_STREAM_METADATA_TOTAL_SIZE_NV)? as usize,
        })
    }
}

impl Stream {
    /// The shape of the block at `index`.
    #[inline]
    pub fn metadata_block(&self, index: u32) -> Result<MetadataBlock> {
        self.display().scope().require(EXTENSION, FEATURE)?;
        let [size, tag] = keys(index)?;
        Ok(MetadataBlock { size: self.number(size)? as usize, tag: self.setting(tag)? })
    }

    /// Writes part of a block, for all the frames that are inserted from now on. It works at the
    /// producer's end, once that is connected.
    #[doc(alias = "eglSetStreamMetadataNV")]
    #[inline]
    pub fn write_metadata(&self, index: u32, offset: usize, data: &[u8]) -> Result<()> {
        let (table, (on, display, raw)) = (self.table::<NvStreamMetadata>(FEATURE)?, self.parts()?);
        let [index, offset, size] = place(index, offset, data)?;
        // SAFETY: the stream is alive, and `data` has `size` bytes.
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

    /// Fills `data` from part of a frame's block.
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
            (place(index, offset, data)?, frame.as_raw() as EGLenum);
        // SAFETY: the stream is alive, and `data` has room for `size` bytes.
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

/// The index, offset and size for a call. The driver adds the last two, so their sum must fit too.
#[inline]
fn place(index: u32, offset: usize, data: &[u8]) -> Result<[EGLint; 3]> {
    signed("end of the metadata", offset.saturating_add(data.len()))?;
    Ok([signed("index", index)?, offset as EGLint, data.len() as EGLint])
}
