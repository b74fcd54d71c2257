//! Pbuffers.

use egl_loader::{ColorSpace, ConfigAttribute, ErrorKind, Rect, SurfaceAttribute, TextureFormat};
use test_assertions::*;

use crate::{
    feature::{Outcome, display_with, need, offered},
    textures::{GREEN, Painter, assert_near},
};

features! {
    "pbuffer/pixels": pixels, draws;
    "pbuffer/present": presenting_does_nothing_and_succeeds, draws;
    "pbuffer/srgb": srgb, draws;
    "pbuffer/wide-color": wide_color;
    "pbuffer/texture": texture, draws;
    "pbuffer/huge": a_huge_pbuffer_is_refused_or_can_be_bound;
    "pbuffer/empty": an_empty_pbuffer_can_be_drawn_to, draws;
}

fn pixels() -> Outcome {
    let display = display_with(&[])?;
    renders(&display);
    let config = display.config().choose()?;
    let surface = config.surface().single_buffered(true).single_buffered(false).pbuffer(31, 17)?;
    assert_eq!((surface.width()?, surface.height()?), (31, 17));
    for (width, height) in [(100_000, 100_000), (32_768, 32_768), (u32::MAX, 1)] {
        fails(config.surface().pbuffer(width, height), ErrorKind::InvalidArgument, &["too large"]);
    }
    assert!(config.surface().largest(true).pbuffer(u32::MAX, 1)?.width()? >= 2048);
    let single = config.surface().single_buffered(true).pbuffer(1, 1);
    fails(single, ErrorKind::InvalidArgument, &["window"]);
    Ok(())
}

fn presenting_does_nothing_and_succeeds() -> Outcome {
    let (context, surface) = context_and_pbuffer(&display_with(&[])?);
    let current = context.make_current_with(&surface)?;
    let corner = [Rect { x: 0, y: 0, width: 1, height: 1 }];
    for _ in 0..3 {
        assert_eq!(current.buffer_age()?, 0);
        current.set_damage_region(&corner)?;
        fill(&current, GREEN);
        current.swap_buffers()?;
        current.swap_buffers_with_damage(&corner)?;
        assert_eq!(pixel(&current), GREEN);
    }
    current.wait_client().and(current.wait_native()).and(current.set_swap_interval(u32::MAX))?;
    let no_surface = context.make_current()?;
    Ok(no_surface.wait_client().and(no_surface.wait_native())?)
}

fn srgb() -> Outcome {
    let display = display_with(&["EGL_KHR_gl_colorspace"])?;
    let config = display.config().color_bits([8; 4]).choose()?;
    let surface = config.surface().color_space(ColorSpace::Srgb).pbuffer(2, 2);
    if surface.is_err() {
        fails(surface, ErrorKind::Unsupported, &["no Srgb colour space"]);
        return need(false, "a config with sRGB pbuffers");
    }
    let surface = surface?;
    let token = surface.attribute(SurfaceAttribute::ColorSpace)?;
    assert_eq!(ColorSpace::from_raw(token), Some(ColorSpace::Srgb));
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    fill(&current, [128, 0, 255, 255]);
    assert_near(pixel(&current), [188, 0, 255, 255]);
    Ok(())
}

fn wide_color() -> Outcome {
    let display = display_with(&[])?;
    let (config, mut any) = (display.config().choose()?, false);
    for (space, extension) in [
        (ColorSpace::DisplayP3, "EGL_EXT_gl_colorspace_display_p3"),
        (ColorSpace::DisplayP3Linear, "EGL_EXT_gl_colorspace_display_p3_linear"),
        (ColorSpace::DisplayP3Passthrough, "EGL_EXT_gl_colorspace_display_p3_passthrough"),
        (ColorSpace::Scrgb, "EGL_EXT_gl_colorspace_scrgb"),
        (ColorSpace::ScrgbLinear, "EGL_EXT_gl_colorspace_scrgb_linear"),
        (ColorSpace::Bt2020Linear, "EGL_EXT_gl_colorspace_bt2020_linear"),
        (ColorSpace::Bt2020Pq, "EGL_EXT_gl_colorspace_bt2020_pq"),
        (ColorSpace::Bt2020Hlg, "EGL_EXT_gl_colorspace_bt2020_hlg"),
    ] {
        let made = config.surface().color_space(space).pbuffer(2, 2);
        if !display.extensions().contains(extension) {
            fails(made, ErrorKind::Unsupported, &[extension]);
        } else if let Ok(surface) = made {
            // A driver may keep a colour space to some of its configs.
            assert_eq!(surface.attribute(SurfaceAttribute::ColorSpace)?, space.as_raw());
            any = true;
        }
    }
    need(any, "EGL_EXT_gl_colorspace_display_p3 or its like")
}

fn texture() -> Outcome {
    let display = display_with(&[])?;
    let config = display.config().exactly(ConfigAttribute::BindToTextureRgba, 1).choose().ok();
    let config = offered(config, "a config with EGL_BIND_TO_TEXTURE_RGBA")?;
    let make =
        |width, height| config.surface().texture_format(TextureFormat::Rgba).pbuffer(width, height);
    let (pbuffer, context) = (make(2, 2)?, display.context().config(&config).build()?);
    assert_eq!(pbuffer.attribute(SurfaceAttribute::TextureFormat)?, TextureFormat::Rgba.as_raw());
    fill(&context.make_current_with(&pbuffer)?, GREEN);

    let current = context.make_current()?;
    let painter = Painter::new(&current);
    let texture = painter.texture(glow::TEXTURE_2D);
    current.bind_pbuffer(&pbuffer)?;
    assert_eq!(painter.sample_texture(texture, glow::TEXTURE_2D, 0.5), GREEN);
    current.release_pbuffer(&pbuffer)?;
    fails(current.bind_pbuffer(&make(4, 0)?), ErrorKind::InvalidArgument, &["no pixels"]);
    Ok(())
}

fn an_empty_pbuffer_can_be_drawn_to() -> Outcome {
    let display = display_with(&[])?;
    let config = display.config().color_bits([8; 4]).depth_bits(24).choose()?;
    let context = display.context().config(&config).build()?;
    for (width, height) in [(256, 0), (0, 256), (0, 0), (4096, 0)].repeat(8) {
        let surface = config.surface().pbuffer(width, height)?;
        assert_eq!((surface.width()?, surface.height()?), (width, height));
        let current = context.make_current_with(&surface)?;
        let gl = Paint::load(&current)?;
        // SAFETY: the context is current.
        unsafe { gl.glClear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT) };
        fill(&current, [1, 2, 3, 4]);
    }
    Ok(())
}

fn a_huge_pbuffer_is_refused_or_can_be_bound() -> Outcome {
    let (context, small) = context_and_pbuffer(&display_with(&[])?);
    for side in [2048, 2049, 4097, 16_384, 16_385, 32_768] {
        for largest in [false, true] {
            match small.config().surface().largest(largest).pbuffer(side, 2) {
                Ok(surface) => context.make_current_with(&surface)?.release()?,
                Err(error) => assert!(side > 2048, "{error}"),
            }
        }
    }
    Ok(())
}
