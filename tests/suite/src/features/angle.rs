//! What only ANGLE has.

use std::ffi::{c_char, c_void};

use egl_loader::{AngleBackend, Egl, ErrorKind, NativeWindow, Surface, SurfaceTypes, sys::*};
use glow::HasContext;
use test_assertions::*;

use super::window::{self, HEIGHT, WIDTH, Window};
use crate::feature::{Outcome, display_with, gles, need, need_gl, offered};

features! {
    "angle/backend": the_back_end_can_be_chosen, draws, alone;
    "angle/buffer-age": || window::buffer_age_is_true(Headless::new()?, &[]), draws, alone;
    "angle/request-extension": a_requested_extension_s_functions_are_found;
    "angle/damage": || window::damage_is_shown(Headless::new()?), draws, alone;
    "angle/partial-update": || window::partial_updates_are_shown(Headless::new()?), draws, alone;
}

/// A window of ANGLE's on Linux that no screen shows.
struct Headless(Surface);

impl Headless {
    fn new() -> Outcome<Self> {
        const NATIVE_PLATFORM_TYPE: EGLint = 0x348F;
        const HEADLESS: EGLAttrib = 0x34A5;
        static SIZE: [u16; 2] = [WIDTH as u16, HEIGHT as u16];
        // The display that is opened first decides what kind all the later ones are.
        let (egl, extension) = (Egl::load()?, "EGL_ANGLE_platform_angle_device_type_swiftshader");
        need(egl.extensions().contains(extension), extension)?;
        need(cfg!(target_os = "linux"), "ANGLE's headless windows")?;
        let builder = egl.display().angle_backend(AngleBackend::SwiftShader);
        // SAFETY: a headless window is a pointer to its size, which ANGLE only reads.
        unsafe {
            let display = builder.attribute(NATIVE_PLATFORM_TYPE, HEADLESS).default_platform()?;
            let configs =
                display.config().surface_types(SurfaceTypes::WINDOW).color_bits([8; 4]).all()?;
            let window = NativeWindow::Other(SIZE.as_ptr().cast_mut().cast());
            // Only one order of the channels makes a surface, and configs do not tell theirs.
            let surface = configs.iter().find_map(|one| one.surface().native_window(window).ok());
            Ok(Self(surface.expect("no config makes a surface")))
        }
    }
}

impl Window for Headless {
    fn surface(&self) -> &Surface {
        &self.0
    }

    fn resize(&self, _: u32, _: u32) -> Outcome {
        need(false, "a window that can be resized")
    }

    fn has_screen(&self) -> bool {
        false
    }

    fn shown(&self, _: [u8; 4]) -> Outcome<u32> {
        offered(None, "a screen")
    }
}

fn the_back_end_can_be_chosen() -> Outcome {
    let (egl, mut any) = (Egl::load()?, false);
    for (backend, extension, name) in [
        (AngleBackend::Direct3d11, "EGL_ANGLE_platform_angle_d3d", "Direct3D11"),
        (AngleBackend::Direct3d9, "EGL_ANGLE_platform_angle_d3d", "Direct3D9"),
        (
            AngleBackend::SwiftShader,
            "EGL_ANGLE_platform_angle_device_type_swiftshader",
            "SwiftShader",
        ),
        (AngleBackend::Metal, "EGL_ANGLE_platform_angle_metal", "Metal"),
    ] {
        let opened = egl.display().angle_backend(backend).terminate_on_drop(true).headless();
        if !egl.extensions().contains(extension) {
            fails(opened, ErrorKind::Unsupported, &["EGL_ANGLE_platform_angle"]);
        } else if let Ok(display) = opened {
            // A back end can be built in, and have nothing to run on.
            let renderer = gles(&display, 2, 0)?.gl_info()?.renderer().to_owned();
            assert!(renderer.contains(name), "{backend:?} gave {renderer}");
            renders(&display);
            any = true;
        }
    }
    need(any, "EGL_ANGLE_platform_angle")
}

fn a_requested_extension_s_functions_are_found() -> Outcome {
    const EXTENSIONS_ENABLED: EGLint = 0x345F;
    const REQUESTABLE_EXTENSIONS: u32 = 0x93A8;
    type Request = unsafe extern "system" fn(*const c_char);
    let display = display_with(&["EGL_ANGLE_create_context_extensions_enabled"])?;
    // SAFETY: the attribute takes a Boolean.
    let current =
        unsafe { display.context().attribute(EXTENSIONS_ENABLED, 0) }.build()?.make_current()?;
    need_gl(&current, "GL_ANGLE_request_extension")?;
    // SAFETY: the context is current, and has that string.
    let requestable = unsafe { glow(&current).get_parameter_string(REQUESTABLE_EXTENSIONS) };
    let known = [
        (c"GL_OES_mapbuffer", "glMapBufferOES"),
        (c"GL_EXT_disjoint_timer_query", "glQueryCounterEXT"),
    ];
    let found = known.into_iter().find(|(name, _)| requestable.contains(name.to_str().unwrap()));
    let (extension, function) = offered(found, "a requestable extension that has functions")?;
    fails(current.gl_function(function), ErrorKind::Unsupported, &[extension.to_str()?]);
    let loader = current.gl_loader()?;
    // SAFETY: the context lists the extension of that function, which has this signature.
    unsafe {
        let request = current.gl_proc_address_unchecked(c"glRequestExtensionANGLE");
        std::mem::transmute::<*const c_void, Request>(request)(extension.as_ptr());
    }
    assert!(!loader.get(function).is_null());
    current.gl_function(function)?;
    assert!(current.gl_info()?.extensions().contains(extension.to_str()?));
    Ok(())
}
