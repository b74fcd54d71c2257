//! dma-bufs. The driver's own textures supply the memory, so no allocator is needed.

use egl_loader::{
    Current, Display, ErrorKind, Fourcc, Modifier, Result,
    image::{DmaBuf, DmaBufBuilder, Image, ImageTarget, SampleRange, TexturePart, YuvColorSpace},
};
use test_assertions::*;

use super::image::{face, level, slice};
use crate::{
    feature::{Outcome, Stop, display_with, gles, need, need_gl, need_listed},
    textures::{GREEN, Painter, assert_near},
};

features! {
    "dma-buf/formats": formats;
    "dma-buf/tiled": tiled_modifiers_are_listed;
    "dma-buf/export": an_export_imports_again, draws;
    "dma-buf/parts": a_later_part_exports_its_own_pixels_or_none, draws;
    "dma-buf/lying": a_layout_that_lies_is_refused, draws;
    "dma-buf/nv12": || yuv(Fourcc::NV12, &[&[Y], &[U, V]]), draws;
    "dma-buf/yuv420": || yuv(Fourcc::YUV420, &[&[Y], &[U], &[V]]), draws;
}

pub const IMPORT: &str = "EGL_EXT_image_dma_buf_import";
pub const MODIFIERS: &str = "EGL_EXT_image_dma_buf_import_modifiers";
const EXPORT: &str = "EGL_MESA_image_dma_buf_export";

/// A sample in the narrow range, and its colour by BT.601 and by BT.709.
const Y: u8 = 110;
const U: u8 = 90;
const V: u8 = 190;
const COLORS: [(YuvColorSpace, [u8; 4]); 2] =
    [(YuvColorSpace::Rec601, [208, 74, 33, 255]), (YuvColorSpace::Rec709, [221, 85, 29, 255])];

fn formats() -> Outcome {
    let display = display_with(&[MODIFIERS])?;
    let formats = display.dma_buf_formats()?;
    assert!(formats.contains(&Fourcc::ARGB8888), "{formats:?}");
    for format in formats {
        let modifiers = display.dma_buf_modifiers(format)?;
        assert!(modifiers.iter().all(|one| one.modifier != Modifier::INVALID), "{modifiers:?}");
    }
    fails(display.dma_buf(1, 1, Fourcc::NV12).import(), ErrorKind::InvalidArgument, &["planes"]);
    Ok(())
}

/// The modifiers other than the linear one that can be drawn to in ARGB8888.
fn tiled_modifiers(display: &Display) -> Outcome<Vec<Modifier>> {
    need_listed(display, &[MODIFIERS])?;
    let all = display.dma_buf_modifiers(Fourcc::ARGB8888)?.into_iter();
    let tiled = all.filter(|one| !one.external_only && one.modifier != Modifier::LINEAR);
    let tiled: Vec<_> = tiled.map(|one| one.modifier).collect();
    need(!tiled.is_empty(), "a tiled modifier").map(|()| tiled)
}

fn tiled_modifiers_are_listed() -> Outcome {
    let tiled = tiled_modifiers(&display_with(&[])?)?;
    // The top byte names the vendor, so a value that was cut to 32 bits would have none.
    assert!(tiled.iter().all(|modifier| modifier.0 >> 56 != 0), "{tiled:x?}");
    Ok(())
}

/// A driver may list the extension and keep its textures in memory that cannot be shared.
fn export(image: &Image) -> Outcome<DmaBuf> {
    match image.export_dma_buf() {
        Err(error) if error.to_string().contains("memory that can be shared") => {
            Err(Stop::NotOffered("textures in memory that can be shared".into()))
        }
        outcome => Ok(outcome?),
    }
}

fn export_flat(current: &Current, side: i32, pixel: &[u8]) -> Outcome<DmaBuf> {
    let texture = Painter::new(current).flat(side, pixel);
    export(&current.image_from_texture(texture.0, TexturePart::Whole, 0)?)
}

/// Adds the planes and the modifier of `buffer`.
fn with<'a>(layout: DmaBufBuilder<'a>, buffer: &'a DmaBuf) -> DmaBufBuilder<'a> {
    let layout = layout.modifier(buffer.modifier());
    buffer.planes().fold(layout, |layout, one| layout.plane(one.fd, one.offset, one.stride))
}

fn import_again(display: &Display, side: u32, buffer: &DmaBuf) -> Result<Image> {
    with(display.dma_buf(side, side, buffer.format()), buffer).import()
}

fn an_export_imports_again() -> Outcome {
    let display = display_with(&[IMPORT, EXPORT])?;
    let buffer = export_flat(&gles(&display, 2, 0)?, 64, &[10, 20, 30, 40])?;
    let (image, other) = (import_again(&display, 64, &buffer)?, gles(&display, 2, 0)?);
    drop(buffer);
    assert_eq!(Painter::new(&other).sample(&image, ImageTarget::Texture2d)?, [10, 20, 30, 40]);
    Ok(())
}

fn a_layout_that_lies_is_refused() -> Outcome {
    let display = display_with(&[IMPORT, EXPORT])?;
    let current = gles(&display, 2, 0)?;
    let buffer = export_flat(&current, 512, &GREEN)?;
    let (plane, painter) = (buffer.planes().next().unwrap(), Painter::new(&current));
    let image = import_again(&display, 512, &buffer)?;
    assert_eq!(painter.sample(&image, ImageTarget::Texture2d)?, GREEN);
    need(!current.gl_info()?.renderer().starts_with("virgl"), "buffers that tell their size")?;
    let unknown = Modifier(0x0800_0000_dead_beef);
    for modifier in [Modifier::INVALID, Modifier::LINEAR, unknown] {
        for (height, offset, stride) in [
            (16_384, 0, plane.stride),
            (512, 1 << 30, plane.stride),
            (512, 0, 1 << 20),
            (512, 0, 1 << 30),
            (512, 0, 4),
        ] {
            let layout = display.dma_buf(512, height, buffer.format()).modifier(modifier);
            let made = layout.plane(plane.fd, offset, stride).import();
            if modifier == Modifier::INVALID || display.supports(MODIFIERS) {
                fails(made, ErrorKind::InvalidArgument, &["plane 0"]);
            }
        }
    }
    let (socket, _peer) = std::os::unix::net::UnixStream::pair()?;
    let layout = display.dma_buf(512, 512, buffer.format());
    assert!(layout.plane(std::os::fd::AsFd::as_fd(&socket), 0, 2048).import().is_err());
    Ok(())
}

fn a_later_part_exports_its_own_pixels_or_none() -> Outcome {
    let display = display_with(&[IMPORT, EXPORT])?;
    let current = gles(&display, 3, 0)?;
    export_flat(&current, 64, &GREEN)?;
    for make in [level, face, slice] {
        match make(&current)?.and_then(|image| image.export_dma_buf()) {
            Ok(buffer) => {
                let image = import_again(&display, 32, &buffer)?;
                assert_eq!(Painter::new(&current).sample(&image, ImageTarget::Texture2d)?, GREEN);
            }
            refused => drop(fails(refused, ErrorKind::Unsupported, &["texture of its own"])),
        }
    }
    Ok(())
}

/// `samples` has a pixel for each plane.
fn yuv(format: Fourcc, samples: &[&[u8]]) -> Outcome {
    let display = display_with(&[IMPORT, MODIFIERS, EXPORT])?;
    need(display.dma_buf_formats()?.contains(&format), &format.to_string())?;
    let current = gles(&display, 3, 0)?;
    need_gl(&current, "GL_OES_EGL_image_external")?;
    let mut planes = Vec::new();
    for sample in samples {
        planes.push(export_flat(&current, if planes.is_empty() { 128 } else { 64 }, sample)?);
    }
    let simple = |one: &DmaBuf| one.planes().count() == 1 && one.modifier() == planes[0].modifier();
    need(planes.iter().all(simple), "textures whose layout can be that of YUV planes")?;
    let layout = planes.iter().fold(display.dma_buf(128, 128, format), with);
    let painter = Painter::new(&current);
    for (space, color) in COLORS {
        let layout = layout.clone().yuv_color_space(space).sample_range(SampleRange::Narrow);
        let image = layout.import()?;
        assert_near(painter.sample(&image, ImageTarget::TextureExternal)?, color);
        // An export has a layout that shows the same again, or is refused.
        match image.export_dma_buf() {
            Ok(again) => {
                let layout = with(display.dma_buf(128, 128, again.format()), &again);
                let image = layout.yuv_color_space(space).import()?;
                assert_near(painter.sample(&image, ImageTarget::TextureExternal)?, color);
            }
            refused => drop(fails(refused, ErrorKind::Unsupported, &["plane"])),
        }
    }
    Ok(())
}
