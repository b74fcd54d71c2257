//! Programs that are written against khronos-egl's API alone, on this crate's loader.

use std::ffi::c_void;

use crate::fixtures::*;
use egl_loader::{
    Config, Context, Display, Egl, ErrorKind, Surface,
    image::{Image, TexturePart},
    khronos::{Api15, is_placeholder},
    sync::SyncObject,
};
use khronos_egl as egl;
use test_harness::{control, isolated, on_fake};

/// It knows nothing of egl-loader.
fn first_pixel<A: egl::api::EGL1_4>(egl: &egl::Instance<A>) -> Result<[u8; 4], egl::Error> {
    // SAFETY: every driver takes the default display.
    let display = unsafe { egl.get_display(egl::DEFAULT_DISPLAY) }.unwrap();
    egl.initialize(display)?;
    egl.bind_api(egl::OPENGL_ES_API)?;
    let wanted =
        [egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, egl::OPENGL_ES2_BIT, egl::NONE];
    let config = egl.choose_first_config(display, &wanted)?.unwrap();
    let surface =
        egl.create_pbuffer_surface(display, config, &[egl::WIDTH, 3, egl::HEIGHT, 1, egl::NONE])?;
    let context =
        egl.create_context(display, config, None, &[egl::CONTEXT_CLIENT_VERSION, 2, egl::NONE])?;
    egl.make_current(display, Some(surface), Some(surface), Some(context))?;
    assert_eq!(
        (egl.get_current_context(), egl.query_surface(display, surface, egl::WIDTH)?),
        (Some(context), 3)
    );

    type ReadPixels = extern "system" fn(i32, i32, i32, i32, u32, u32, *mut c_void);
    let (address, mut pixel) = (|name| egl.get_proc_address(name).unwrap(), [0; 4]);
    // SAFETY: the context is current, and those are the functions' signatures.
    unsafe {
        use std::mem::transmute;
        transmute::<extern "system" fn(), extern "system" fn(f32, f32, f32, f32)>(address(
            "glClearColor",
        ))(1.0, 0.0, 1.0, 1.0);
        transmute::<extern "system" fn(), extern "system" fn(u32)>(address("glClear"))(0x4000);
        let read = transmute::<extern "system" fn(), ReadPixels>(address("glReadPixels"));
        read(0, 0, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
    }
    egl.swap_buffers(display, surface)?;
    egl.make_current(display, None, None, None)?;
    egl.destroy_context(display, context)?;
    egl.destroy_surface(display, surface)?;
    egl.terminate(display)?;
    Ok(pixel)
}

fn load_1_4() -> egl_loader::khronos::Instance<egl_loader::khronos::Api14> {
    // SAFETY: the tests destroy only what they made through it.
    unsafe { Egl::load().unwrap().khronos_1_4() }
}

#[test]
fn a_program_runs_on_mesa_and_on_odd_drivers() {
    let test = || assert_eq!(first_pixel(&load_1_4()), Ok([255, 0, 255, 255]));
    isolated(&[("EGL_PLATFORM", "surfaceless")], test);
    isolated(&[("EGL_PLATFORM", "surfaceless"), DLSYM], test);
    ODD_DRIVERS.iter().for_each(|scenario| on_fake(scenario, test));
}

#[test]
fn egl_1_5_goes_by_the_client_s_version() {
    // SAFETY: nothing is destroyed through it.
    let load_1_5 = || unsafe { Egl::load().unwrap().khronos_1_5() };
    // This one exports the functions of 1.5.
    on_fake("client_version=none version=1.4", || {
        fails(load_1_5(), ErrorKind::Unsupported, &["EGL 1.5 client", "1.4"]);
        assert_eq!(load_1_4().version(), egl::Version::EGL1_4);
        assert!(load_1_4().into_inner().try_cast_into::<Api15>().is_err());
    });
    on_fake("exports=bootstrap", || {
        assert_eq!(first_pixel(&load_1_5().unwrap()), Ok([255, 0, 255, 255]));
        assert_eq!(
            load_1_4().into_inner().try_cast_into::<Api15>().unwrap().version(),
            egl::Version::EGL1_5
        );
    });
}

#[test]
fn a_missing_function_is_none_or_a_harmless_placeholder() {
    on_fake("lookup=null", || {
        let egl = load_1_4();
        assert!(
            egl.get_proc_address("glFooBar").is_none() && egl.get_proc_address("gl\0").is_none()
        );
        assert!(!is_placeholder(egl.get_proc_address("glClear").unwrap()));
        let placeholder = egl.into_inner().get_proc_address("glFooBar").unwrap();
        assert!(is_placeholder(placeholder));
        placeholder();
    });
}

#[test]
fn a_code_that_khronos_egl_does_not_know_is_no_panic() {
    on_fake("", || {
        let (display, egl) = (display(), load_1_4());
        control("fail eglInitialize 12843");
        assert_eq!(egl.initialize((&display).into()), Err(egl::Error::BadParameter));
    });
}

#[test]
fn handles_convert_both_ways() {
    let display = display();
    let (context, surface) = context_and_pbuffer(&display);
    let current = context.make_current_with(&surface).unwrap();
    let gl = glow(&current);
    // SAFETY: the context is current, nothing is destroyed through khronos-egl, and the owners
    // outlive the wrappers.
    unsafe {
        use glow::HasContext;
        let egl = display.egl().khronos_1_5().unwrap();
        assert_eq!(egl.get_current_display(), Some((&display).into()));
        assert_eq!(
            Display::from_khronos(display.egl(), egl.get_current_display().unwrap()).unwrap(),
            display
        );
        assert_eq!(
            Context::from_khronos(&display, egl.get_current_context().unwrap()).unwrap(),
            context
        );
        assert_eq!(
            Surface::from_khronos(&display, egl.get_current_surface(egl::DRAW).unwrap()).unwrap(),
            surface
        );
        assert_eq!(
            egl.get_config_attrib((&display).into(), surface.config().into(), egl::RED_SIZE),
            Ok(8)
        );
        assert_eq!(
            Config::from_khronos(&display, surface.config().into()).unwrap(),
            *surface.config()
        );

        let fence = current.fence().unwrap();
        let waited = egl.client_wait_sync((&display).into(), (&fence).into(), 0, egl::FOREVER);
        assert_eq!(waited, Ok(egl::CONDITION_SATISFIED));
        assert!(
            SyncObject::from_khronos(&display, (&fence).into()).unwrap().is_signaled().unwrap()
        );

        let texture = gl.create_texture().unwrap();
        gl.bind_texture(glow::TEXTURE_2D, Some(texture));
        gl.tex_storage_2d(glow::TEXTURE_2D, 1, glow::RGBA8, 1, 1);
        let image = current.image_from_texture(texture.0, TexturePart::Whole, 0).unwrap();
        assert_eq!(Image::from_khronos(&display, (&image).into()).unwrap(), image);
    }
}
