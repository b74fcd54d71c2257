//! What Android's drivers have: hardware buffers, frame times and locked surfaces.

use crate::{driver::touch, prelude::*};

/// How far a hardware buffer's client buffer is from it.
pub const CLIENT_BUFFER: usize = 16;
const REFRESH: i64 = 16_000_000;
/// The bytes after each row of a locked surface.
const PADDING: usize = 8;

entries!(
    #[needs(eglGetNativeClientBufferANDROID = "EGL_ANDROID_get_native_client_buffer")]
    fn entry(d: &mut Driver, buffer: usize) -> Handle {
        touch(buffer, d.call);
        Ok(buffer + CLIENT_BUFFER)
    }

    #[needs(eglPresentationTimeANDROID = "EGL_ANDROID_presentation_time")]
    fn entry(d: &mut Driver, display: Handle, surface: Handle, time: i64) -> EGLBoolean {
        d.note("time", time);
        d.use_native_window(display, surface)
    }

    #[needs(eglGetNextFrameIdANDROID = "EGL_ANDROID_get_frame_timestamps")]
    fn entry(d: &mut Driver, display: Handle, surface: Handle, id: Out<u64>) -> EGLBoolean {
        id.set(d.live_surface(display, surface)?.swaps as u64 + 1)
    }

    // A frame is shown by the swap after its own, and forgotten eight swaps later.
    #[needs(eglGetFrameTimestampsANDROID = "EGL_ANDROID_get_frame_timestamps")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        surface: Handle,
        id: i64,
        count: EGLint,
        names: List<EGLint>,
        time: Out<i64>,
    ) -> EGLBoolean {
        let surface = d.live_surface(display, surface)?;
        let age = i64::from(surface.swaps) - id;
        ensure(surface.attributes.get(EGL_TIMESTAMPS_ANDROID) == Some(1), EGL_BAD_SURFACE)?;
        ensure((0..8).contains(&age), EGL_BAD_ACCESS)?;
        time.set(match names.take(count)[..] {
            [EGL_DISPLAY_PRESENT_TIME_ANDROID] if age == 0 => EGL_TIMESTAMP_PENDING_ANDROID,
            [EGL_DISPLAY_PRESENT_TIME_ANDROID] => id * REFRESH,
            [EGL_READS_DONE_TIME_ANDROID] => return Err(EGL_BAD_PARAMETER),
            [EGL_FIRST_COMPOSITION_GPU_FINISHED_TIME_ANDROID] => 0,
            _ => EGL_TIMESTAMP_INVALID_ANDROID,
        })
    }

    #[needs(
        eglGetCompositorTimingSupportedANDROID = "EGL_ANDROID_get_frame_timestamps",
        eglGetFrameTimestampSupportedANDROID = "EGL_ANDROID_get_frame_timestamps"
    )]
    fn entry(d: &mut Driver, display: Handle, surface: Handle, name: EGLint) -> EGLBoolean {
        let lacking = [EGL_COMPOSITE_DEADLINE_ANDROID, EGL_READS_DONE_TIME_ANDROID];
        d.live_surface(display, surface).map(|_| (!lacking.contains(&name)).into())
    }

    #[needs(eglGetCompositorTimingANDROID = "EGL_ANDROID_get_frame_timestamps")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        surface: Handle,
        count: EGLint,
        names: List<EGLint>,
        time: Out<i64>,
    ) -> EGLBoolean {
        // `Surface::getCompositorTiming` in Android's libs/gui/Surface.cpp
        let is_on = d.live_surface(display, surface)?.attributes.get(EGL_TIMESTAMPS_ANDROID);
        ensure(is_on == Some(1), EGL_BAD_SURFACE)?;
        ensure(names.take(count) != [EGL_COMPOSITE_DEADLINE_ANDROID], EGL_BAD_PARAMETER)?;
        time.set(REFRESH)
    }

    #[needs(eglLockSurfaceKHR = "EGL_KHR_lock_surface3")]
    fn entry(d: &mut Driver, display: Handle, surface: Handle, list: List<EGLint>) -> EGLBoolean {
        assert_eq!(
            d.read(list).get(EGL_MAP_PRESERVE_PIXELS_KHR),
            Some(1),
            "the pixels are undefined"
        );
        let window_size = d.scenario.value("window_size").parse().ok();
        let surface = d.live_surface(display, surface)?;
        ensure(!surface.current && surface.mapped.is_none(), EGL_BAD_ACCESS)?;
        let [width, height] = [EGL_WIDTH, EGL_HEIGHT]
            .map(|key| surface.attributes.get(key).or(window_size).unwrap() as usize);
        surface.mapped =
            Some([surface.color.repeat(width), vec![0xee; PADDING]].concat().repeat(height));
        Ok(EGL_TRUE)
    }

    #[needs(eglUnlockSurfaceKHR = "EGL_KHR_lock_surface3")]
    fn entry(d: &mut Driver, display: Handle, surface: Handle) -> EGLBoolean {
        let surface = d.live_surface(display, surface)?;
        let pixels = surface.mapped.take().ok_or(EGL_BAD_ACCESS)?;
        assert!(pixels.ends_with(&[0xee; PADDING]), "the padding was written to");
        surface.color = *pixels.first_chunk().unwrap();
        Ok(EGL_TRUE)
    }

    #[needs(eglQuerySurface64KHR = "EGL_KHR_lock_surface3")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        surface: Handle,
        key: EGLint,
        value: Out<EGLAttrib>,
    ) -> EGLBoolean {
        let (is_lying, is_scattered) = (d.quirk("short_pitch"), d.quirk("scattered_bits"));
        let window_size = d.scenario.value("window_size").parse().ok();
        let surface = d.live_surface(display, surface)?;
        let pixels = surface.mapped.as_mut().ok_or(EGL_BAD_ACCESS)?;
        value.set(match key {
            EGL_BITMAP_POINTER_KHR => pixels.as_mut_ptr() as EGLAttrib,
            EGL_BITMAP_PITCH_KHR if is_lying => 1,
            EGL_BITMAP_PITCH_KHR => {
                pixels.len() as EGLAttrib
                    / surface.attributes.wide(EGL_HEIGHT).or(window_size).unwrap()
            }
            EGL_BITMAP_ORIGIN_KHR => EGL_UPPER_LEFT_KHR as EGLAttrib,
            EGL_BITMAP_PIXEL_SIZE_KHR => 32,
            EGL_BITMAP_PIXEL_ALPHA_OFFSET_KHR if is_scattered => EGL_UNKNOWN as EGLAttrib,
            EGL_BITMAP_PIXEL_RED_OFFSET_KHR..=EGL_BITMAP_PIXEL_ALPHA_OFFSET_KHR => {
                8 * (key - EGL_BITMAP_PIXEL_RED_OFFSET_KHR) as EGLAttrib
            }
            _ => surface.attributes.wide(key).or(window_size).ok_or(EGL_BAD_ATTRIBUTE)?,
        })
    }
);
