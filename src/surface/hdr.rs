//! HDR metadata, which tells the screen how the content was produced:
//! `EGL_EXT_surface_SMPTE2086_metadata` and `EGL_EXT_surface_CTA861_3_metadata`.

use egl_sys::*;

use super::Surface;
use crate::{Quirk, Result};

/// HDR metadata that describes the screen on which content was mastered, as defined by SMPTE ST
/// 2086.
///
/// Each colour is a CIE 1931 chromaticity `[x, y]`, with values from 0 to 1. Each luminance is in
/// nits (candela per square metre), from 0 to 42,949.
///
/// ```no_run
/// # fn describe(surface: &egl_loader::Surface) -> egl_loader::Result<()> {
/// surface.set_mastering_display(&egl_loader::MasteringDisplay {
///     primaries: [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]],
///     white: [0.3127, 0.3290],
///     min_nits: 0.005,
///     max_nits: 1000.0,
/// })?;
/// surface.set_content_light_level(1000.0, 400.0)
/// # }
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MasteringDisplay {
    /// The chromaticities of the screen's red, green and blue primaries, in that order.
    pub primaries: [[f32; 2]; 3],
    /// The chromaticity of the screen's white point.
    pub white: [f32; 2],
    /// The minimum luminance of the screen, in nits.
    pub min_nits: f32,
    /// The maximum luminance of the screen, in nits.
    pub max_nits: f32,
}

/// The highest luminance that fits in an `EGLint` after scaling by `EGL_METADATA_SCALING_EXT`.
const MAX_NITS: f32 = 42_949.0;

#[inline]
fn scaled(what: &str, value: f32, max: f32) -> Result<EGLint> {
    if !(0.0..=max).contains(&value) {
        return Err(error!(InvalidArgument, "a {what} of {value} is not from 0 to {max}"));
    }
    Ok((f64::from(value) * f64::from(EGL_METADATA_SCALING_EXT)).round() as EGLint)
}

impl Surface {
    #[inline]
    fn ensure_takes_metadata(&self, extension: &'static str, feature: &'static str) -> Result<()> {
        self.display().scope().require_listed(extension, feature)?;
        let needs_window = self.display().has_quirk(Quirk::ASSUMES_NATIVE_WINDOW);
        if needs_window { self.ensure_window(feature) } else { Ok(()) }
    }

    /// Sets the HDR metadata that describes the screen on which the surface's content was mastered.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_EXT_surface_SMPTE2086_metadata`.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a chromaticity is not from 0 to
    ///   1, or a luminance is not from 0 to 42,949.
    /// - [`WrongState`](crate::ErrorKind::WrongState) on Android, if the surface is not a window.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    ///   the surface unusable.
    #[inline]
    pub fn set_mastering_display(&self, screen: &MasteringDisplay) -> Result<()> {
        self.ensure_takes_metadata("EGL_EXT_surface_SMPTE2086_metadata", "HDR metadata")?;
        let colors = screen.primaries.iter().flatten().chain(&screen.white);
        let light =
            [screen.max_nits, screen.min_nits].map(|nits| scaled("luminance", nits, MAX_NITS));
        let values = colors.map(|part| scaled("chromaticity", *part, 1.0)).chain(light);
        // The ten attributes have consecutive numbers, in the order of `values`.
        let keys = EGL_SMPTE2086_DISPLAY_PRIMARY_RX_EXT..=EGL_SMPTE2086_MIN_LUMINANCE_EXT;
        keys.zip(values.collect::<Result<Vec<_>>>()?)
            .try_for_each(|(key, value)| self.set(key, value))
    }

    /// Sets the HDR metadata that describes how bright the surface's content is.
    ///
    /// `pixel_nits` is the luminance of the brightest pixel (MaxCLL). `frame_nits` is the average
    /// luminance of the brightest frame (MaxFALL). Both are in nits (candela per square metre).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_EXT_surface_CTA861_3_metadata`.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a luminance is not from 0 to
    ///   42,949.
    /// - [`WrongState`](crate::ErrorKind::WrongState) on Android, if the surface is not a window.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    ///   the surface unusable.
    #[inline]
    pub fn set_content_light_level(&self, pixel_nits: f32, frame_nits: f32) -> Result<()> {
        self.ensure_takes_metadata("EGL_EXT_surface_CTA861_3_metadata", "a light level")?;
        let level = |nits| scaled("luminance", nits, MAX_NITS);
        let (pixel, frame) = (level(pixel_nits)?, level(frame_nits)?);
        self.set(EGL_CTA861_3_MAX_CONTENT_LIGHT_LEVEL_EXT, pixel)?;
        self.set(EGL_CTA861_3_MAX_FRAME_AVERAGE_LEVEL_EXT, frame)
    }
}
