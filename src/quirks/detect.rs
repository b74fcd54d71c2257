//! Detects a driver's quirks from the strings that it reports. Nothing here calls the driver.

use super::{Quirk, QuirkSet};
use crate::{Extensions, Platform, Version, base::text, client::find_version};

/// What a display reports about itself.
pub(crate) struct DisplayFacts<'a> {
    pub(crate) vendor: &'a str,
    pub(crate) version: &'a str,
    /// The result of `eglGetDisplayDriverName`. Only Mesa has that function, so this is empty for
    /// other drivers.
    pub(crate) driver: &'a str,
    pub(crate) platform: Platform,
    pub(crate) extensions: &'a Extensions,
}

/// Mesa lists this extension only on X11, so it reveals the window system of a display.
const MESA_X11_EXTENSION: &str = "EGL_NOK_texture_from_pixmap";

/// Returns the quirks that can be detected from a display, without a context.
pub(crate) fn of_display(facts: &DisplayFacts<'_>) -> QuirkSet {
    let DisplayFacts { vendor, version, driver, platform, extensions } = *facts;
    let is_mesa = vendor.starts_with("Mesa");
    // The client extensions cannot identify ANGLE, because Android lists ANGLE's platform extension
    // for every driver.
    let is_angle = text::contains(version, "ANGLE");
    let is_nvidia = vendor == "NVIDIA";
    let (is_swrast, is_zink) = (driver == "swrast", driver == "zink");
    let is_any_swrast = driver.ends_with("swrast");

    let is_headless = matches!(platform, Platform::Device | Platform::Surfaceless);
    let on_x11 =
        platform.is_x11() || (platform.may_be_any() && extensions.contains(MESA_X11_EXTENSION));
    let may_be_wayland = platform == Platform::Wayland || (platform.may_be_any() && !on_x11);
    let lists_present_opaque = extensions.contains("EGL_EXT_present_opaque");
    let resize_is_late = if on_x11 { is_swrast || is_zink } else { may_be_wayland && !is_zink };

    collect(&[
        (Quirk::REUSES_HANDLES_AFTER_TERMINATE, is_mesa || is_angle),
        (Quirk::FORGETS_CURRENT_CONTEXT_ON_TERMINATE, is_mesa),
        (Quirk::STARTS_THREADS_WITH_FIRST_CONTEXT, is_swrast && is_headless),
        (Quirk::IGNORES_CLOSED_CONNECTION, !is_headless && platform != Platform::Gbm),
        (Quirk::RESIZE_NEEDS_NEW_SURFACE, is_mesa && resize_is_late),
        (Quirk::RESIZE_NEEDS_SIZE_QUERY, is_mesa && on_x11),
        (
            Quirk::SHOWS_ALPHA_OF_OPAQUE_WINDOW,
            may_be_wayland && (is_swrast || !lists_present_opaque),
        ),
        (Quirk::IGNORES_WINDOW_VISUAL, is_mesa && on_x11),
        (Quirk::ACCEPTS_OVERSIZED_PBUFFER, !driver.is_empty() && !is_swrast),
        (Quirk::PBUFFER_IS_AN_X11_PIXMAP, is_mesa && platform.may_be_any()),
        // This tests the extension instead of the platform, because the extension is the only sign
        // that a wrapped or default display is on Wayland.
        (Quirk::PBUFFER_NEEDS_CONTEXT_WITH_CONFIG, is_swrast && lists_present_opaque),
        (Quirk::CRASHES_IN_REFRESH_RATE_QUERY, (is_any_swrast || is_zink) && !is_headless),
        (Quirk::IGNORES_BLOB_CACHE_BEFORE_CONTEXT, is_any_swrast),
        (Quirk::ACCEPTS_SLICE_PAST_END, is_mesa),
        (Quirk::IMAGE_MISSES_SEPARATE_LEVELS, is_mesa),
        (Quirk::EXPORTS_ONLY_FIRST_LEVEL, is_mesa),
        (Quirk::PIXMAP_IMAGE_NEEDS_DRI3, is_mesa && on_x11),
        (Quirk::CRASHES_SERVING_WAYLAND_WITHOUT_NODE, is_swrast || is_zink),
        (Quirk::DMA_BUF_IS_ONE_PAGE, driver == "virtio_gpu"),
        (Quirk::CHECKS_MODIFIERS_LATE, is_mesa && platform == Platform::Gbm),
        (Quirk::FAILED_WINDOW_CANNOT_BE_RETRIED, is_nvidia && platform == Platform::Wayland),
        (Quirk::RESIZE_NEEDS_CURRENT_SURFACE, is_nvidia && platform == Platform::Wayland),
        (Quirk::SWAP_HANGS_WITHOUT_FREE_BUFFER, is_nvidia && platform == Platform::Gbm),
        (Quirk::ASSUMES_NATIVE_WINDOW, vendor == "Android"),
    ])
}

/// Returns the quirks that can only be detected from a context's `GL_RENDERER` and `GL_VERSION`.
/// `extensions` are the extensions of the context's display.
pub(crate) fn of_context(renderer: &str, version: &str, extensions: &Extensions) -> QuirkSet {
    let is_zink = renderer.starts_with("zink");
    let is_software = renderer.starts_with("llvmpipe") || renderer.starts_with("softpipe");
    let mesa_version =
        text::split_once(version, " Mesa ").and_then(|(_, rest)| Some(find_version(rest)?.0));
    collect(&[
        (Quirk::BINDING_WIPES_PBUFFER, is_software || is_zink),
        (Quirk::CRASHES_BINDING_PBUFFER, is_zink && extensions.contains(MESA_X11_EXTENSION)),
        (Quirk::RENDERBUFFER_IGNORES_LAYER, mesa_version > Some(Version::new(25, 0))),
        (Quirk::CRASHES_WITHOUT_RENDERBUFFER, text::contains(version, "ANGLE")),
    ])
}

fn collect(rules: &[(Quirk, bool)]) -> QuirkSet {
    let mut set = QuirkSet::default();
    rules.iter().for_each(|(quirk, applies)| set.set(*quirk, *applies));
    set
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPAQUE: &str = "EGL_EXT_present_opaque";
    /// The vendor, the version and the driver's name.
    type Driver = [&'static str; 3];
    const fn mesa(driver: &'static str) -> Driver {
        ["Mesa Project", "1.5", driver]
    }
    const ANGLE: Driver = ["Google Inc. (Google)", "1.5 (ANGLE 2.1.24311)", ""];
    const ANDROID: Driver = ["Android", "1.5 Android META-EGL", ""];
    const NVIDIA: Driver = ["NVIDIA", "1.5", ""];

    /// The displays to test. The expected results refer to each display by its letter.
    const DISPLAYS: [(char, Driver, Platform, &str); 14] = [
        ('a', mesa("swrast"), Platform::Device, ""),
        ('b', mesa("swrast"), Platform::Wayland, OPAQUE),
        ('c', mesa("swrast"), Platform::Xlib, MESA_X11_EXTENSION),
        ('d', mesa("zink"), Platform::Wayland, OPAQUE),
        ('e', mesa("zink"), Platform::Unknown, MESA_X11_EXTENSION),
        ('f', mesa("iris"), Platform::Default, OPAQUE),
        ('g', mesa("virtio_gpu"), Platform::Xcb, ""),
        ('h', mesa("kms_swrast"), Platform::Gbm, ""),
        ('i', mesa("iris"), Platform::Surfaceless, ""),
        ('j', ANGLE, Platform::Default, ""),
        ('k', ANDROID, Platform::Android, ""),
        ('l', NVIDIA, Platform::Wayland, ""),
        ('m', NVIDIA, Platform::Xlib, ""),
        ('n', NVIDIA, Platform::Gbm, MESA_X11_EXTENSION),
    ];

    /// The contexts to test, each with its letter, renderer, version and display extensions.
    const CONTEXTS: [(char, [&str; 3]); 6] = [
        (
            'u',
            ["llvmpipe (LLVM 15.0.6, 256 bits)", "OpenGL ES 3.2 Mesa 22.3.6", MESA_X11_EXTENSION],
        ),
        ('v', ["softpipe", "OpenGL ES 3.1 Mesa 25.0.7", ""]),
        ('w', ["zink Vulkan 1.4(llvmpipe)", "OpenGL ES 3.2 Mesa 26.0.1", ""]),
        ('x', ["zink Vulkan 1.4(llvmpipe)", "OpenGL ES 3.2 Mesa 25.0.7", MESA_X11_EXTENSION]),
        ('y', ["ANGLE (llvmpipe)", "OpenGL ES 3.1.0 (ANGLE 2.1.24311)", ""]),
        ('z', ["NVIDIA Tegra Orin", "OpenGL ES 3.2 NVIDIA 35.4.1", ""]),
    ];

    #[test]
    fn each_quirk_is_found_on_just_the_drivers_that_have_it() {
        let expected = [
            (Quirk::REUSES_HANDLES_AFTER_TERMINATE, "abcdefghij"),
            (Quirk::FORGETS_CURRENT_CONTEXT_ON_TERMINATE, "abcdefghi"),
            (Quirk::STARTS_THREADS_WITH_FIRST_CONTEXT, "a"),
            (Quirk::IGNORES_CLOSED_CONNECTION, "bcdefgjklm"),
            (Quirk::RESIZE_NEEDS_NEW_SURFACE, "bcef"),
            (Quirk::RESIZE_NEEDS_SIZE_QUERY, "ceg"),
            (Quirk::SHOWS_ALPHA_OF_OPAQUE_WINDOW, "bjl"),
            (Quirk::IGNORES_WINDOW_VISUAL, "ceg"),
            (Quirk::ACCEPTS_OVERSIZED_PBUFFER, "defghi"),
            (Quirk::PBUFFER_IS_AN_X11_PIXMAP, "ef"),
            (Quirk::PBUFFER_NEEDS_CONTEXT_WITH_CONFIG, "b"),
            (Quirk::CRASHES_IN_REFRESH_RATE_QUERY, "bcdeh"),
            (Quirk::IGNORES_BLOB_CACHE_BEFORE_CONTEXT, "abch"),
            (Quirk::ACCEPTS_SLICE_PAST_END, "abcdefghi"),
            (Quirk::IMAGE_MISSES_SEPARATE_LEVELS, "abcdefghi"),
            (Quirk::EXPORTS_ONLY_FIRST_LEVEL, "abcdefghi"),
            (Quirk::PIXMAP_IMAGE_NEEDS_DRI3, "ceg"),
            (Quirk::CRASHES_SERVING_WAYLAND_WITHOUT_NODE, "abcde"),
            (Quirk::DMA_BUF_IS_ONE_PAGE, "g"),
            (Quirk::CHECKS_MODIFIERS_LATE, "h"),
            (Quirk::BINDING_WIPES_PBUFFER, "uvwx"),
            (Quirk::CRASHES_BINDING_PBUFFER, "x"),
            (Quirk::RENDERBUFFER_IGNORES_LAYER, "w"),
            (Quirk::CRASHES_WITHOUT_RENDERBUFFER, "y"),
            (Quirk::FAILED_WINDOW_CANNOT_BE_RETRIED, "l"),
            (Quirk::RESIZE_NEEDS_CURRENT_SURFACE, "l"),
            (Quirk::SWAP_HANGS_WITHOUT_FREE_BUFFER, "n"),
            (Quirk::ASSUMES_NATIVE_WINDOW, "k"),
        ];
        let displays = DISPLAYS.map(|(letter, [vendor, version, driver], platform, listed)| {
            let extensions = &Extensions::new(listed.into());
            (letter, of_display(&DisplayFacts { vendor, version, driver, platform, extensions }))
        });
        let contexts = CONTEXTS.map(|(letter, [renderer, version, listed])| {
            (letter, of_context(renderer, version, &Extensions::new(listed.into())))
        });
        assert!(Quirk::all().eq(expected.map(|(quirk, _)| quirk)));
        for (quirk, letters) in expected {
            let with_it = displays.iter().chain(&contexts).filter(|(_, set)| set.contains(quirk));
            assert_eq!(with_it.map(|(letter, _)| letter).collect::<String>(), letters, "{quirk:?}");
        }
    }
}
