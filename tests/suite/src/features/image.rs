//! Images of GL's textures and renderbuffers.

use std::num::NonZeroU32;

use egl_loader::{
    Current, ErrorKind, Result,
    image::{CubeFace, Image, ImageTarget, TexturePart},
};
use glow::{HasContext, PixelUnpackData};
use test_assertions::*;

use crate::{
    feature::{Outcome, Stop, display_with, gles, need, need_gl, need_listed},
    textures::{BLUE, GREEN, Painter, RED},
};

features! {
    "image/texture": contexts_that_share_nothing_share_a_texture, draws;
    "image/renderbuffer": renderbuffer, draws;
    "image/external": external, draws;
    "image/level": each_level_however_it_was_uploaded, draws;
    "image/face": || part(face), draws;
    "image/slice": || part(slice), draws;
}

fn contexts_that_share_nothing_share_a_texture() -> Outcome {
    let display = display_with(&["EGL_KHR_gl_texture_2D_image"])?;
    let owner = gles(&display, 2, 0)?;
    need_gl(&owner, "GL_OES_EGL_image")?;
    let owner_s = Painter::new(&owner);
    let texture = owner_s.flat(1, &[1, 2, 3, 4]);
    let image = owner.image_from_texture(texture.0, TexturePart::Whole, 0)?;

    let other = gles(&display, 2, 0)?;
    for target in [ImageTarget::Texture2d, ImageTarget::Renderbuffer] {
        Painter::new(&other).draw_to(&image, target)?;
        assert_eq!(pixel(&other), [1, 2, 3, 4]);
    }
    fails(owner.bind_image(&image, ImageTarget::Texture2d), ErrorKind::NotCurrent, &[]);
    drop(image);
    fill(&other, [9; 4]);
    drop(other);
    owner_s.draw_to_texture(texture);
    assert_eq!(pixel(&owner), [9; 4]);
    let unknown = owner.image_from_texture(NonZeroU32::MAX, TexturePart::Whole, 0);
    fails(unknown, ErrorKind::CallFailed, &["eglCreateImage"]);
    Ok(())
}

fn renderbuffer() -> Outcome {
    let display = display_with(&["EGL_KHR_gl_renderbuffer_image"])?;
    let owner = gles(&display, 2, 0)?;
    let painter = Painter::new(&owner);
    // SAFETY: the context is current.
    let buffer = unsafe {
        let buffer = painter.gl.create_renderbuffer().unwrap();
        painter.gl.bind_renderbuffer(glow::RENDERBUFFER, Some(buffer));
        painter.gl.renderbuffer_storage(glow::RENDERBUFFER, glow::RGBA8, 1, 1);
        buffer
    };
    let image = owner.image_from_renderbuffer(buffer.0)?;
    painter.draw_to(&image, ImageTarget::Renderbuffer)?;
    fill(&owner, [5, 6, 7, 8]);
    let other = gles(&display, 2, 0)?;
    assert_eq!(Painter::new(&other).sample(&image, ImageTarget::Texture2d)?, [5, 6, 7, 8]);
    Ok(())
}

fn external() -> Outcome {
    let current = gles(&display_with(&["EGL_KHR_gl_texture_2D_image"])?, 2, 0)?;
    need_gl(&current, "GL_OES_EGL_image_external")?;
    let painter = Painter::new(&current);
    let image = current.image_from_texture(painter.flat(2, &BLUE).0, TexturePart::Whole, 0)?;
    assert_eq!(painter.sample(&image, ImageTarget::TextureExternal)?, BLUE);
    Ok(())
}

/// Tries for an image of the green part of a texture whose first part is red.
pub type Part = fn(&Current) -> Outcome<Result<Image>>;

pub fn level(current: &Current) -> Outcome<Result<Image>> {
    need_listed(current.context().display(), &["EGL_KHR_gl_texture_2D_image"])?;
    let painter = Painter::new(current);
    let texture = painter.texture(glow::TEXTURE_2D);
    for level in 0..7 {
        painter.upload(
            glow::TEXTURE_2D,
            level,
            64 >> level,
            if level == 1 { &GREEN } else { &RED },
        );
    }
    use_mipmaps(&painter);
    Ok(current.image_from_texture(texture.0, TexturePart::Whole, 1))
}

pub fn face(current: &Current) -> Outcome<Result<Image>> {
    need_listed(current.context().display(), &["EGL_KHR_gl_texture_cubemap_image"])?;
    let painter = Painter::new(current);
    let cube = painter.texture(glow::TEXTURE_CUBE_MAP);
    for face in glow::TEXTURE_CUBE_MAP_POSITIVE_X..=glow::TEXTURE_CUBE_MAP_NEGATIVE_Z {
        let color = if face == glow::TEXTURE_CUBE_MAP_NEGATIVE_Y { &GREEN } else { &RED };
        painter.upload(face, 0, 32, color);
    }
    assert!(current.image_from_texture(cube.0, TexturePart::Whole, 0).is_err());
    Ok(current.image_from_texture(cube.0, TexturePart::Face(CubeFace::NegativeY), 0))
}

pub fn slice(current: &Current) -> Outcome<Result<Image>> {
    let painter = Painter::new(current);
    let (gl, target) = (&painter.gl, glow::TEXTURE_3D);
    let (volume, pixels) =
        (painter.texture(target), [RED, GREEN].map(|one| one.repeat(32 * 32)).concat());
    let (format, data) = (glow::RGBA, PixelUnpackData::Slice(Some(&pixels)));
    // SAFETY: the context is current, and the data is as large as it is said to be.
    unsafe {
        gl.tex_image_3d(target, 0, format as i32, 32, 32, 2, 0, format, glow::UNSIGNED_BYTE, data)
    };
    let bound = painter.texture(target);
    let slice = |slice| current.image_from_texture(volume.0, TexturePart::Slice(slice), 0);
    let extension = "EGL_KHR_gl_texture_3D_image";
    if !current.context().display().extensions().contains(extension) && slice(0).is_err() {
        fails(slice(0), ErrorKind::Unsupported, &[extension]);
        return Err(Stop::NotOffered(extension.into()));
    }
    assert_eq!([0, 2, 3].map(|at| slice(at).is_ok()), [true, false, false]);
    // SAFETY: the context is current.
    let state = unsafe { (gl.get_error(), gl.get_parameter_i32(glow::TEXTURE_BINDING_3D) as u32) };
    assert_eq!(state, (glow::NO_ERROR, bound.0.get()));
    Ok(slice(1))
}

/// Each way of using the image gives that part's pixels, or an error.
fn part(make: Part) -> Outcome {
    let current = gles(&display_with(&[])?, 3, 0)?;
    let (image, painter) = (make(&current)??, Painter::new(&current));
    let as_buffer = match painter.draw_to(&image, ImageTarget::Renderbuffer) {
        Err(Stop::Failed(message)) if message.contains("a texture of its own") => None,
        bound => Some(bound.map(|()| pixel(&current))?),
    };
    let texture = painter.texture(glow::TEXTURE_2D);
    current.bind_image(&image, ImageTarget::Texture2d)?;
    // SAFETY: the context is current.
    let is_bound = unsafe { painter.gl.get_error() } == glow::NO_ERROR;
    let as_texture = is_bound.then(|| painter.sample_texture(texture, glow::TEXTURE_2D, 0.5));
    let seen = Vec::from_iter(as_buffer.into_iter().chain(as_texture));
    assert!(seen.iter().all(|seen| *seen == GREEN), "{as_buffer:?} and {as_texture:?}");
    need(!seen.is_empty(), "a way to use such an image")
}

fn each_level_however_it_was_uploaded() -> Outcome {
    part(level)?;
    let current = gles(&display_with(&[])?, 3, 0)?;
    let (painter, color) = (Painter::new(&current), |level| [10 + level as u8, 0, 0, 255]);
    for (order, wanted) in
        [[0, 1, 2], [2, 1, 0]].into_iter().flat_map(|order| order.map(|level| (order, level)))
    {
        let texture = painter.texture(glow::TEXTURE_2D);
        order
            .into_iter()
            .for_each(|level| painter.upload(glow::TEXTURE_2D, level, 4 >> level, &color(level)));
        use_mipmaps(&painter);
        painter.draw_to(
            &current.image_from_texture(texture.0, TexturePart::Whole, wanted as u32)?,
            ImageTarget::Renderbuffer,
        )?;
        assert_eq!(pixel(&current), color(wanted), "in the order {order:?}");
    }

    // A framebuffer that already has the texture must go on drawing to it.
    for is_bound in [true, false] {
        let texture = painter.texture(glow::TEXTURE_2D);
        (0..3).for_each(|level| painter.upload(glow::TEXTURE_2D, level, 4 >> level, &RED));
        use_mipmaps(&painter);
        painter.draw_to_texture(texture);
        fill(&current, BLUE);
        // SAFETY: the context is current.
        let image = unsafe {
            let (gl, target) = (&painter.gl, glow::FRAMEBUFFER);
            let framebuffer = gl.get_parameter_framebuffer(glow::FRAMEBUFFER_BINDING);
            if !is_bound {
                gl.bind_framebuffer(target, None);
            }
            let image = current.image_from_texture(texture.0, TexturePart::Whole, 0)?;
            if !is_bound {
                gl.bind_framebuffer(target, framebuffer);
            }
            image
        };
        fill(&current, GREEN);
        assert_eq!(painter.sample_texture(texture, glow::TEXTURE_2D, 0.5), GREEN, "{is_bound}");
        assert_eq!(painter.sample(&image, ImageTarget::Texture2d)?, GREEN, "{is_bound}");
    }
    Ok(())
}

fn use_mipmaps(painter: &Painter<'_>) {
    let filter = glow::NEAREST_MIPMAP_NEAREST as i32;
    // SAFETY: the context is current.
    unsafe { painter.gl.tex_parameter_i32(glow::TEXTURE_2D, glow::TEXTURE_MIN_FILTER, filter) };
}
