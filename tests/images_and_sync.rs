//! Images, sync objects and pbuffer textures, on llvmpipe (EGL 1.5) and softpipe (EGL 1.4).

mod common;

use std::{num::NonZeroU32, thread, time::Duration};

use common::*;
use egl_loader::{
    ConfigAttribute, Current, ErrorKind, Fourcc, Rect, SurfaceAttribute, TextureFormat,
    image::{CubeFace, Image, ImageTarget, TexturePart},
    sync::SyncObject,
    sys::*,
};
use glow::{HasContext, PixelUnpackData::Slice};

const LONG: Duration = Duration::from_secs(60);

/// Makes and binds a texture that is complete with one level.
fn texture(gl: &glow::Context, target: u32) -> glow::Texture {
    // SAFETY: the context is current.
    unsafe {
        let texture = gl.create_texture().unwrap();
        gl.bind_texture(target, Some(texture));
        gl.tex_parameter_i32(target, glow::TEXTURE_MIN_FILTER, glow::NEAREST as i32);
        texture
    }
}

/// Makes `image` the framebuffer of `current`, by way of `target`.
fn draw_to(current: &Current, image: &Image, target: ImageTarget) {
    let (gl, to, at) = (glow(current), glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0);
    // SAFETY: the context is current.
    unsafe {
        gl.bind_framebuffer(to, gl.create_framebuffer().ok());
        if target == ImageTarget::Renderbuffer {
            let buffer = gl.create_renderbuffer().ok();
            gl.bind_renderbuffer(glow::RENDERBUFFER, buffer);
            current.bind_image(image, target).unwrap();
            gl.framebuffer_renderbuffer(to, at, glow::RENDERBUFFER, buffer);
        } else {
            let texture = texture(&gl, GL_TEXTURE_2D);
            current.bind_image(image, target).unwrap();
            gl.framebuffer_texture_2d(to, at, GL_TEXTURE_2D, Some(texture), 0);
        }
    }
}

#[test]
fn contexts_that_share_nothing_share_an_image() {
    on_both_pipes(|display| {
        let new_context = || display.context().gles(3, 0).build().unwrap().make_current().unwrap();
        let owner = new_context();
        let gl = glow(&owner);
        // SAFETY: the context is current, and the pixel is as large as it is said to be.
        let (flat, buffer) = unsafe {
            let flat = texture(&gl, GL_TEXTURE_2D);
            gl.tex_image_2d(
                GL_TEXTURE_2D,
                0,
                GL_RGBA as _,
                1,
                1,
                0,
                GL_RGBA,
                GL_UNSIGNED_BYTE,
                Slice(Some(&[1, 2, 3, 4])),
            );
            let buffer = gl.create_renderbuffer().unwrap();
            gl.bind_renderbuffer(glow::RENDERBUFFER, Some(buffer));
            gl.renderbuffer_storage(glow::RENDERBUFFER, glow::RGBA8, 1, 1);
            (flat, buffer)
        };
        let of_texture = owner.image_from_texture(flat.0, TexturePart::Whole, 0).unwrap();
        let of_buffer = owner.image_from_renderbuffer(buffer.0).unwrap();
        draw_to(&owner, &of_buffer, ImageTarget::Renderbuffer);
        fill(&owner, [5, 6, 7, 8]);

        let other = new_context();
        for (image, color) in [(&of_texture, [1, 2, 3, 4]), (&of_buffer, [5, 6, 7, 8])] {
            for target in [ImageTarget::Texture2d, ImageTarget::Renderbuffer] {
                draw_to(&other, image, target);
                assert_eq!(pixel(&other), color);
            }
        }
        texture(&gl, 0x8D65);
        other.bind_image(&of_texture, ImageTarget::TextureExternal).unwrap();
        fails(owner.bind_image(&of_texture, ImageTarget::Texture2d), ErrorKind::NotCurrent, &[]);
        drop((of_texture, of_buffer));
        fill(&other, [9; 4]);
        drop(other);
        assert_eq!(pixel(&owner), [9; 4]);
        let unknown = owner.image_from_texture(NonZeroU32::MAX, TexturePart::Whole, 0);
        fails(unknown, ErrorKind::CallFailed, &["eglCreateImage"]);
    });
}

#[test]
fn faces_and_slices_can_be_images() {
    let test = |display: &egl_loader::Display| {
        let current = display.context().gles(3, 0).build().unwrap().make_current().unwrap();
        let gl = glow(&current);
        let (cube, volume) = (texture(&gl, glow::TEXTURE_CUBE_MAP), texture(&gl, glow::TEXTURE_3D));
        // SAFETY: the context is current.
        unsafe {
            gl.tex_storage_2d(glow::TEXTURE_CUBE_MAP, 1, glow::RGBA8, 1, 1);
            gl.tex_storage_3d(glow::TEXTURE_3D, 1, glow::RGBA8, 1, 1, 2);
        }
        let bound = texture(&gl, glow::TEXTURE_3D);
        assert!(
            current.image_from_texture(cube.0, TexturePart::Face(CubeFace::NegativeY), 0).is_ok()
        );
        assert!(current.image_from_texture(cube.0, TexturePart::Whole, 0).is_err());
        let slice =
            |slice| current.image_from_texture(volume.0, TexturePart::Slice(slice), 0).is_ok();
        assert_eq!([0, 1, 2, 3].map(slice), [true, true, false, false]);
        // SAFETY: the context is current.
        let (error, name) =
            unsafe { (gl.get_error(), gl.get_parameter_i32(glow::TEXTURE_BINDING_3D)) };
        assert_eq!((error, name as u32), (0, bound.0.get()));
    };
    on_both_pipes(test);
    test_support::isolated(&[("MESA_GLES_VERSION_OVERRIDE", "3.0")], || test(&display()));
}

#[test]
fn a_fence_can_be_waited_for_anywhere() {
    on_both_pipes(|display| {
        let (context, surface) = context_and_pbuffer(display);
        let current = context.make_current_with(&surface).unwrap();
        fill(&current, [1; 4]);
        let fence = current.fence().unwrap();
        current.flush().unwrap();
        thread::scope(|scope| {
            scope.spawn(|| {
                assert!(fence.wait(Duration::MAX).unwrap());
                display
                    .context()
                    .build()
                    .unwrap()
                    .make_current()
                    .unwrap()
                    .server_wait(&fence)
                    .unwrap();
            });
        });
        assert!(fence.wait(LONG).unwrap());
        // SAFETY: the fence outlives the wrapper.
        drop(unsafe { SyncObject::from_raw(display, fence.as_raw()) }.unwrap());
        assert!(fence.is_signaled().unwrap());

        let newer = context.make_current().unwrap();
        fails(current.flush(), ErrorKind::NotCurrent, &[]);
        drop(newer);

        let elsewhere = display.egl().display().surfaceless().unwrap().context().build().unwrap();
        fails(
            elsewhere.make_current().unwrap().server_wait(&fence),
            ErrorKind::DisplayMismatch,
            &[],
        );
    });
}

#[test]
fn a_reusable_sync_wakes_another_thread() {
    on_both_pipes(|display| {
        let (sync, start) = (display.reusable_sync().unwrap(), std::sync::Barrier::new(2));
        // The first rounds signal a wait that has begun, and the rest race with its beginning.
        for round in 0..3000 {
            assert!(!sync.is_signaled().unwrap() && !sync.wait(Duration::ZERO).unwrap());
            thread::scope(|scope| {
                scope.spawn(|| {
                    start.wait();
                    thread::sleep(Duration::from_millis(if round < 2 { 50 } else { 0 }));
                    sync.signal().unwrap();
                });
                start.wait();
                assert!(sync.wait(if round % 2 == 0 { LONG } else { Duration::MAX }).unwrap());
            });
            sync.reset().unwrap();
        }
    });
}

#[test]
fn a_pbuffer_can_be_a_texture() {
    on_both_pipes(|display| {
        let config =
            display.config().exactly(ConfigAttribute::BindToTextureRgba, 1).choose().unwrap();
        let pbuffer = config.surface().texture_format(TextureFormat::Rgba).pbuffer(2, 2).unwrap();
        assert_eq!(pbuffer.attribute(SurfaceAttribute::TextureFormat).unwrap(), EGL_TEXTURE_RGBA);
        let context = display.context().build().unwrap();
        fill(&context.make_current_with(&pbuffer).unwrap(), [0, 255, 0, 255]);

        let current = context.make_current().unwrap();
        let gl = glow(&current);
        let texture = texture(&gl, GL_TEXTURE_2D);
        current.bind_pbuffer(&pbuffer).unwrap();
        // SAFETY: the context is current.
        let width =
            unsafe { gl.get_tex_level_parameter_i32(GL_TEXTURE_2D, 0, glow::TEXTURE_WIDTH) };
        assert_eq!(width, 2, "{texture:?}");
        current.release_pbuffer(&pbuffer).unwrap();

        let sized = |width, height| {
            config.surface().texture_format(TextureFormat::Rgba).pbuffer(width, height)
        };
        fails(
            current.bind_pbuffer(&sized(4, 0).unwrap()),
            ErrorKind::InvalidArgument,
            &["no pixels"],
        );
        for (width, height) in [(100_000, 100_000), (32_768, 32_768), (i32::MAX as u32, 1)] {
            fails(sized(width, height), ErrorKind::InvalidArgument, &["too large"]);
        }
        assert!(
            config.surface().largest(true).pbuffer(u32::MAX, 1).unwrap().width().unwrap() >= 2048
        );
    });
}

#[test]
fn what_headless_mesa_lacks_is_named_or_done_without() {
    on_both_pipes(|display| {
        let (context, surface) = context_and_pbuffer(display);
        let current = context.make_current_with(&surface).unwrap();
        assert_eq!(current.buffer_age().unwrap(), 0);
        current.set_damage_region(&[Rect::default()]).unwrap();
        current
            .wait_client()
            .and(current.wait_native())
            .and(current.set_swap_interval(u32::MAX))
            .unwrap();
        fails(display.stream().build(), ErrorKind::Unsupported, &["EGL_KHR_stream"]);
        fails(display.output_layers(), ErrorKind::Unsupported, &["EGL_EXT_output_base"]);
        fails(
            display.dma_buf(1, 1, Fourcc::NV12).import(),
            ErrorKind::InvalidArgument,
            &["1 to 4 planes"],
        );
    });
}
