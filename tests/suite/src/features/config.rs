//! Choosing configs, judged against the driver's whole list.

use egl_loader::{
    Config, ConfigAttribute, Display, ErrorKind, Fourcc, RenderableTypes, SurfaceTypes, sys::*,
};
use test_assertions::*;

use crate::feature::{Outcome, display_with, need, offered};

features! {
    "config/sizes": sizes_are_exact_and_suit_a_headless_display;
    "config/multisample": multisample;
    "config/float": float;
}

/// Those that make pbuffers for OpenGL ES 2, in floating or in fixed point.
fn usable(display: &Display, float: bool) -> Outcome<Vec<Config>> {
    let has_float = display.extensions().contains("EGL_EXT_pixel_format_float");
    let mut usable = Vec::new();
    for config in display.configs()? {
        let is_float = has_float
            && config.attribute(ConfigAttribute::ComponentType)?
                == EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT;
        if is_float == float
            && config.attribute(ConfigAttribute::ColorBufferType)? == EGL_RGB_BUFFER
            && config.surface_types()?.contains(SurfaceTypes::PBUFFER)
            && config.renderable_types()?.contains(RenderableTypes::GLES2)
        {
            usable.push(config);
        }
    }
    Ok(usable)
}

fn sizes_are_exact_and_suit_a_headless_display() -> Outcome {
    let display = display_with(&[])?;
    let (usual, usable) = (display.config().choose()?, usable(&display, false)?);
    assert!(usable.contains(&usual));
    assert_eq!(usual.color_bits()?, [8; 4]);
    let ranked = display.config().all()?;
    assert_eq!((&ranked[0], ranked.len()), (&usual, usable.len()));

    for config in &usable {
        let (bits, depth) = (config.color_bits()?, config.depth_bits()?);
        let chosen = display.config().color_bits(bits).depth_bits(depth).choose()?;
        assert!(chosen.color_bits()? == bits && chosen.depth_bits()? >= depth);
    }
    let last = &usable[usable.len() - 1];
    let id = last.attribute(ConfigAttribute::Id)?;
    assert_eq!(display.config().exactly(ConfigAttribute::Id, id).choose()?, *last);
    let by_format = display.config().drm_format(Fourcc::ABGR8888).stencil_bits(1).choose()?;
    assert!(by_format.color_bits()? == [8; 4] && by_format.stencil_bits()? >= 1);

    let deep = display.config().color_bits([8; 4]).depth_bits(48).stencil_bits(8).choose();
    fails(deep, ErrorKind::NoConfig, &["depth bits = at least 48"]);
    let nv12 = display.config().drm_format(Fourcc::NV12).choose();
    fails(nv12, ErrorKind::InvalidArgument, &["NV12"]);
    Ok(())
}

fn multisample() -> Outcome {
    let display = display_with(&[])?;
    let samples = usable(&display, false)?.iter().filter_map(|one| one.samples().ok()).max();
    need(samples > Some(1), "a multisampled config")?;
    assert_eq!(display.config().samples(1).choose()?.samples()?, 0);
    assert!(display.config().samples(2).choose()?.samples()? >= 2);
    Ok(())
}

fn float() -> Outcome {
    let display = display_with(&["EGL_EXT_pixel_format_float"])?;
    let floats = usable(&display, true)?;
    let bits = offered(floats.first(), "a floating-point config")?.color_bits()?;
    assert!(floats.contains(&display.config().color_bits(bits).float_color(true).choose()?));
    match display.config().color_bits(bits).choose() {
        Ok(fixed) => assert!(!floats.contains(&fixed)),
        refused => drop(fails(refused, ErrorKind::NoConfig, &["float_color"])),
    }
    Ok(())
}
