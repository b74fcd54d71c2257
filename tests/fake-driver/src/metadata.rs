//! The blocks of data that travel with a stream's frames.

use crate::{frames::Frames, prelude::*};

/// The bytes of a metadata block that a call is about.
fn span(
    frames: &Frames,
    block: EGLint,
    offset: EGLint,
    size: EGLint,
) -> Outcome<(usize, std::ops::Range<usize>)> {
    let room = *frames.sizes.get(block as usize).ok_or(EGL_BAD_PARAMETER)?;
    ensure(offset >= 0 && size >= 0 && offset + size <= room, EGL_BAD_PARAMETER)?;
    Ok((block as usize, offset as usize..(offset + size) as usize))
}

entries!(
    #[needs(eglSetStreamMetadataNV = "EGL_NV_stream_metadata")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        block: EGLint,
        offset: EGLint,
        size: EGLint,
        data: List<u8>,
    ) -> EGLBoolean {
        let stream = d.stream(display, handle)?;
        ensure(stream.with(|frames| frames.is_flowing()), EGL_BAD_STATE_KHR)?;
        stream.is_producer_s()?;
        stream.with(|frames| {
            let (block, bytes) = span(frames, block, offset, size)?;
            frames.metadata[block][bytes].copy_from_slice(&data.take(size));
            Ok(EGL_TRUE)
        })
    }

    #[needs(eglQueryStreamMetadataNV = "EGL_NV_stream_metadata")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        which: EGLint,
        block: EGLint,
        offset: EGLint,
        size: EGLint,
        data: Out<u8>,
    ) -> EGLBoolean {
        let frames = d.stream(display, handle)?.with(|frames| *frames);
        ensure(frames.has_frame(), EGL_BAD_STATE_KHR)?;
        let number = match which {
            EGL_PRODUCER_METADATA_NV => frames.produced,
            EGL_CONSUMER_METADATA_NV => frames.consumed,
            EGL_PENDING_METADATA_NV => frames.pending(),
            _ => return Err(EGL_BAD_ATTRIBUTE),
        };
        let (block, bytes) = span(&frames, block, offset, size)?;
        data.fill(frames.frame(number).metadata[block][bytes].iter().copied());
        Ok(EGL_TRUE)
    }
);
