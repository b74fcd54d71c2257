//! Using a context that other code has made current.

use std::{
    ffi::{CStr, c_char, c_void},
    time::Duration,
};

use crate::fixtures::*;
use egl_loader::{
    Api, Current, Egl, ErrorKind,
    image::{ImageTarget, TexturePart},
};
use glow::HasContext;
use test_harness::{isolated, on_fake};

/// Checked look-up, an image and a fence, and a context of our own in between.
fn use_everything(current: &Current) {
    assert_eq!(current.context().api(), Api::Gles);
    assert!(current.gl_proc_address(c"glBegin").is_null());
    let gl = glow(current);
    // SAFETY: the context is current.
    let texture = unsafe {
        let texture = gl.create_texture().unwrap();
        gl.bind_texture(glow::TEXTURE_2D, Some(texture));
        gl.tex_storage_2d(glow::TEXTURE_2D, 1, glow::RGBA8, 1, 1);
        texture
    };
    let image = current.image_from_texture(texture.0, TexturePart::Whole, 0).unwrap();
    let ours = current.context().display().context().share(current.context()).build().unwrap();
    ours.make_current().unwrap().bind_image(&image, ImageTarget::Texture2d).unwrap();
    fill(current, [0, 255, 255, 255]);
    assert!(current.fence().unwrap().wait(Duration::MAX).unwrap());
}

#[test]
fn adopting_changes_nothing_and_destroys_nothing() {
    for scenario in ODD_DRIVERS {
        on_fake(scenario, || {
            let host = Egl::load().unwrap();
            // SAFETY: nothing is current, and later the host's guard outlives ours.
            let adopt = || unsafe { Egl::load().unwrap().adopt_current() };
            fails(adopt(), ErrorKind::NotCurrent, &["GLX"]);
            let (context, surface) =
                context_and_pbuffer(&host.display().terminate_on_drop(true).headless().unwrap());
            let theirs = context.make_current_with(&surface).unwrap();
            let adopted = adopt().unwrap();
            assert_eq!((adopted.context(), adopted.draw_surface()), (&context, Some(&surface)));
            fill(&adopted, [1, 2, 3, 4]);
            drop(adopted);
            assert_eq!(pixel(&theirs), [1, 2, 3, 4]);
        });
    }
}

#[test]
#[ignore = "needs SDL2 and Xvfb: run `scripts/test sdl`"]
fn a_context_that_sdl_made() {
    type Pointer = *mut c_void;
    isolated(&[("SDL_VIDEODRIVER", "x11"), ("SDL_VIDEO_X11_FORCE_EGL", "1")], || {
        // SAFETY: these are SDL2's functions with their signatures, and SDL's objects outlive ours.
        unsafe {
            let sdl = libc::dlopen(c"libSDL2-2.0.so.0".as_ptr(), libc::RTLD_NOW);
            assert!(!sdl.is_null());
            macro_rules! sdl {
                ($name:literal($($argument:expr => $kind:ty),*) -> $result:ty) => {{
                    let address = libc::dlsym(sdl, $name.as_ptr());
                    std::mem::transmute::<Pointer, extern "C" fn($($kind),*) -> $result>(address)($($argument),*)
                }};
            }
            let (video, opengl, major_version, profile, es) = (0x20, 2, 17, 21, 4);
            assert_eq!(sdl!(c"SDL_Init"(video => u32) -> i32), 0);
            for (key, value) in [(major_version, 2), (profile, es), (0, 8), (1, 8), (2, 8)] {
                sdl!(c"SDL_GL_SetAttribute"(key => i32, value => i32) -> i32);
            }
            let title = c"adopted".as_ptr();
            let window = sdl!(c"SDL_CreateWindow"(title => *const c_char, 0 => i32, 0 => i32, 40 => i32, 30 => i32, opengl => u32) -> Pointer);
            let context = sdl!(c"SDL_GL_CreateContext"(window => Pointer) -> Pointer);
            assert!(
                !context.is_null(),
                "{:?}",
                CStr::from_ptr(sdl!(c"SDL_GetError"() -> *const c_char))
            );

            let library = sdl as usize;
            let through_sdl = Egl::load_with(move |name| {
                let sdl = library as Pointer;
                let address = libc::dlsym(sdl, c"SDL_GL_GetProcAddress".as_ptr());
                std::mem::transmute::<Pointer, extern "C" fn(*const c_char) -> *const c_void>(
                    address,
                )(name.as_ptr())
            });
            for egl in [Egl::load().unwrap(), through_sdl.unwrap()] {
                let current = egl.adopt_current().unwrap();
                assert_eq!(
                    (current.context().as_raw(), current.draw_surface().unwrap().width().unwrap()),
                    (context, 40)
                );
                use_everything(&current);
                assert_eq!(pixel(&current), [0, 255, 255, 255]);
                drop(current);
                assert_eq!(current_context(&egl), context);
            }
            // All of it is still SDL's to use.
            assert_eq!(
                sdl!(c"SDL_GL_MakeCurrent"(window => Pointer, std::ptr::null_mut() => Pointer) -> i32),
                0
            );
            assert_eq!(
                sdl!(c"SDL_GL_MakeCurrent"(window => Pointer, context => Pointer) -> i32),
                0
            );
            sdl!(c"SDL_Quit"() -> ());
        }
    });
}
