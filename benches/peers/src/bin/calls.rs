//! `calls WORK LIBRARY ROUNDS` repeats one piece of work inside `measured`, and prints the
//! nanoseconds of a round. `calls names` prints the names that glow asks for, and the work `lookup`
//! reads them back from standard input.

use std::{ffi::CString, hint::black_box, io, ptr, time::Duration};

use egl_loader::{
    Current,
    image::{ImageTarget, TexturePart},
    raw::Core15,
    sys::*,
};
use glow::HasContext;
use glutin::prelude::*;
use peers::{Result, WARM_UP, repeat};

const FLUSH: EGLint = EGL_SYNC_FLUSH_COMMANDS_BIT;

/// Measures one of the three steps in the life of a fence.
fn fences<T>(
    work: &str,
    rounds: u32,
    mut create: impl FnMut() -> T,
    mut wait: impl FnMut(&T),
    mut destroy: impl FnMut(T),
) -> Result<()> {
    let count = rounds as usize + WARM_UP;
    let mut all = Vec::with_capacity(count);
    if work == "create" {
        return repeat(rounds, || all.push(create()));
    }
    all.resize_with(count, create);
    match work {
        "wait" => repeat(rounds, || wait(&all[0])),
        _ => repeat(rounds, || destroy(all.pop().unwrap())),
    }
}

fn names() -> Result<Vec<CString>> {
    io::stdin().lines().map(|line| Ok(CString::new(line?)?)).collect()
}

/// Binds one image, on our own guard or on a context that a host has made with raw calls.
fn bind_image(work: &str, rounds: u32, current: Current) -> Result<()> {
    let new_texture = |current: &Current| {
        // SAFETY: the context is current.
        unsafe {
            let gl = glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name));
            let texture = gl.create_texture().unwrap();
            gl.bind_texture(glow::TEXTURE_2D, Some(texture));
            (gl, texture)
        }
    };
    let (gl, texture) = new_texture(&current);
    // SAFETY: the context is current.
    unsafe { gl.tex_storage_2d(glow::TEXTURE_2D, 1, glow::RGBA8, 1, 1) };
    let image = current.image_from_texture(texture.0, TexturePart::Whole, 0)?;
    let bind = |current: &Current| current.bind_image(&image, ImageTarget::Texture2d).unwrap();
    if work == "image-own" {
        new_texture(&current);
        return repeat(rounds, || bind(&current));
    }
    let (display, config) =
        (current.context().display(), current.context().config().ok_or("no config")?);
    let (egl, raw, config) = (display.egl(), display.as_raw(), config.as_raw());
    let (es3, size) =
        ([EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE], [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE]);
    // SAFETY: the lists are terminated, and the host's objects are never destroyed.
    unsafe {
        let context = (egl.core().eglCreateContext)(raw, config, EGL_NO_CONTEXT, es3.as_ptr());
        let surface = (egl.core().eglCreatePbufferSurface)(raw, config, size.as_ptr());
        (egl.core().eglMakeCurrent)(raw, surface, surface, context);
        new_texture(&egl.adopt_current()?);
        if work == "image-adopted" {
            return repeat(rounds, || bind(&egl.adopt_current().unwrap()));
        }
        let kept = egl.adopt_current()?.context().clone();
        repeat(rounds, || bind(&kept.adopt_current().unwrap()))
    }
}

fn ours(work: &str, rounds: u32, unshared: bool) -> Result<()> {
    let display = egl_loader::Egl::load()?.display().unshared(unshared).headless()?;
    let current = peers::ours::start_on(display)?;
    let (context, surface) =
        (current.context().clone(), current.draw_surface().ok_or("no surface")?.clone());
    match work {
        "swap" => repeat(rounds, || current.swap_buffers().unwrap()),
        "query" => repeat(rounds, || assert!(surface.width().unwrap() == 1)),
        "create" | "wait" | "destroy" => fences(
            work,
            rounds,
            || current.fence().unwrap(),
            |fence| assert!(fence.wait(Duration::MAX).unwrap()),
            drop,
        ),
        "current" => {
            drop(current);
            repeat(rounds, || drop(context.make_current_with(&surface).unwrap()))
        }
        "image-own" | "image-adopted" | "image-kept" => bind_image(work, rounds, current),
        "lookup" | "lookup-only" => {
            let names = names()?;
            if work == "lookup-only" {
                current.gl_info()?;
            }
            repeat(rounds, || {
                names.iter().for_each(|name| _ = black_box(current.gl_proc_address(name)))
            })
        }
        _ => Err("no such work".into()),
    }
}

/// Bare function pointers, with their results checked. With `ASKS`, they also put the questions that
/// a shared process makes necessary: what is current, and whether the display has been terminated.
fn raw<const ASKS: bool>(work: &str, rounds: u32) -> Result<()> {
    let current = peers::ours::start()?;
    let (context, surface) =
        (current.context().clone(), current.draw_surface().ok_or("no surface")?.clone());
    let (egl, new) = (*context.display().egl().core(), context.display().table::<Core15>()?);
    let (display, draw, none) = (context.display().as_raw(), surface.as_raw(), ptr::null_mut());
    let marker = context.display().reusable_sync()?;
    let (marker, raw) = (marker.as_raw(), context.as_raw());
    // SAFETY: the handles are alive, and each call has the arguments that EGL asks for.
    unsafe {
        let is_current = || assert!(!ASKS || (egl.eglGetCurrentContext)() == raw);
        let goes_on = || {
            assert!(!ASKS || (new.eglGetSyncAttrib)(display, marker, EGL_SYNC_TYPE, &mut 0) != 0)
        };
        match work {
            "swap" => repeat(rounds, || {
                is_current();
                assert!((egl.eglSwapBuffers)(display, draw) != 0)
            }),
            "query" => repeat(rounds, || {
                let mut width = 0;
                assert!(
                    (egl.eglQuerySurface)(display, draw, EGL_WIDTH, &mut width) != 0 && width == 1
                );
            }),
            "create" | "wait" | "destroy" => fences(
                work,
                rounds,
                || {
                    is_current();
                    ptr::NonNull::new((new.eglCreateSync)(
                        display,
                        EGL_SYNC_FENCE as EGLenum,
                        ptr::null(),
                    ))
                    .unwrap()
                },
                |fence| {
                    let status =
                        (new.eglClientWaitSync)(display, fence.as_ptr(), FLUSH, EGL_FOREVER);
                    assert!(status == EGL_CONDITION_SATISFIED);
                },
                |fence| {
                    goes_on();
                    assert!((new.eglDestroySync)(display, fence.as_ptr()) != 0)
                },
            ),
            // To restore what was current, one has to ask what that is.
            "current" => {
                drop(current);
                repeat(rounds, || {
                    goes_on();
                    assert!((egl.eglGetCurrentContext)().is_null());
                    assert!((egl.eglMakeCurrent)(display, draw, draw, raw) != 0);
                    goes_on();
                    is_current();
                    assert!((egl.eglMakeCurrent)(display, none, none, none) != 0);
                })
            }
            "lookup" | "lookup-only" => {
                let names = names()?;
                repeat(rounds, || {
                    names
                        .iter()
                        .for_each(|name| _ = black_box((egl.eglGetProcAddress)(name.as_ptr())))
                })
            }
            _ => Err("no such work".into()),
        }
    }
}

fn khronos(work: &str, rounds: u32) -> Result<()> {
    let (egl, display, surface, context) = peers::khronos::start()?;
    match work {
        "swap" => repeat(rounds, || egl.swap_buffers(display, surface).unwrap()),
        "query" => {
            repeat(rounds, || assert!(egl.query_surface(display, surface, EGL_WIDTH).unwrap() == 1))
        }
        // SAFETY: the fence is this display's, and is destroyed once.
        "create" | "wait" | "destroy" => unsafe {
            fences(
                work,
                rounds,
                || {
                    egl.create_sync(display, EGL_SYNC_FENCE as EGLenum, &[khronos_egl::ATTRIB_NONE])
                        .unwrap()
                },
                |fence| _ = egl.client_wait_sync(display, *fence, FLUSH, EGL_FOREVER).unwrap(),
                |fence| egl.destroy_sync(display, fence).unwrap(),
            )
        },
        "current" => repeat(rounds, || {
            black_box(egl.get_current_context());
            egl.make_current(display, Some(surface), Some(surface), Some(context)).unwrap();
            egl.make_current(display, None, None, None).unwrap();
        }),
        "lookup" | "lookup-only" => {
            let names = io::stdin().lines().collect::<io::Result<Vec<_>>>()?;
            repeat(rounds, || {
                names.iter().for_each(|name| _ = black_box(egl.get_proc_address(name)))
            })
        }
        _ => Err("no such work".into()),
    }
}

fn with_glutin(work: &str, rounds: u32) -> Result<()> {
    let (display, surface, context) = peers::with_glutin::start()?;
    match work {
        "swap" => repeat(rounds, || surface.swap_buffers(&context).unwrap()),
        "query" => repeat(rounds, || assert!(surface.width() == Some(1))),
        "current" => repeat(rounds, || {
            context.make_current(&surface).unwrap();
            context.make_not_current_in_place().unwrap();
        }),
        "lookup" | "lookup-only" => {
            let names = names()?;
            repeat(rounds, || {
                names.iter().for_each(|name| _ = black_box(display.get_proc_address(name)))
            })
        }
        _ => Err("no such work".into()),
    }
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["names"] => {
            let current = peers::ours::start()?;
            let lookup = |name: &std::ffi::CStr| {
                println!("{}", name.to_string_lossy());
                current.gl_proc_address(name)
            };
            // SAFETY: the context is current.
            unsafe { peers::first_pixel(lookup) }
        }
        [work, "egl-loader", rounds] => ours(work, rounds.parse()?, false),
        [work, "egl-loader, unshared", rounds] => ours(work, rounds.parse()?, true),
        [work, "raw", rounds] => raw::<false>(work, rounds.parse()?),
        [work, "raw with queries", rounds] => raw::<true>(work, rounds.parse()?),
        [work, "khronos-egl", rounds] => khronos(work, rounds.parse()?),
        [work, "glutin", rounds] => with_glutin(work, rounds.parse()?),
        _ => Err("usage: calls WORK LIBRARY ROUNDS".into()),
    }
}
