//! GBM surfaces and buffers, on the device of the headless display.

use std::{fs::File, os::fd::AsFd, sync::Arc, thread};

use egl_loader::{
    ErrorKind, Fourcc, GbmDisplay, GbmSurface, Modifier, Platform, image::ImageTarget,
};
use gbm::{BufferObject, BufferObjectFlags as Usage};
use test_assertions::*;

use super::dma_buf::{IMPORT, MODIFIERS};
use crate::{
    feature::{Outcome, display_with, gles, need, need_listed, offered},
    systems::drm,
    textures::{GREEN, Painter},
};

features! {
    "gbm/surface": the_locked_front_buffer_has_the_pixels, draws;
    "gbm/import": an_imported_buffer_is_drawn_to_and_exported, draws;
    "gbm/refusals": refusals_have_their_own_causes, draws;
    "gbm/modifiers": a_surface_has_the_modifier_that_was_asked_for, draws;
}

fn open() -> Outcome<GbmDisplay<File>> {
    let usual = display_with(&["EGL_EXT_device_query"])?;
    let (egl, device) = (usual.egl(), usual.device()?);
    let names = ["EGL_KHR_platform_gbm", "EGL_MESA_platform_gbm"];
    need(names.iter().any(|name| egl.extensions().contains(name)), names[0])?;
    // Software renderers cannot swap on a render node.
    let nodes = device.drm_primary_node().into_iter().chain(device.drm_render_node());
    let node = offered(nodes.filter_map(drm::open).next(), "a DRM node")?;
    Ok(egl.display().gbm(gbm::Device::new(node)?)?)
}

/// Blue, green and red of one pixel.
fn read<T>(buffer: &BufferObject<T>, x: u32, y: u32) -> Outcome<Vec<u8>> {
    Ok(buffer.map(x, y, 1, 1, |pixels| pixels.buffer()[..3].to_vec())?)
}

fn the_locked_front_buffer_has_the_pixels() -> Outcome {
    let display = open()?;
    let device = Arc::downgrade(display.clone().gbm_device());
    assert_eq!(display.platform(), Platform::Gbm);
    let config = display.config().drm_format(Fourcc::XRGB8888).choose()?;
    let make = |width, usage| config.surface().gbm(&display, width, 16, usage);
    fails(make(32, Usage::WRITE | Usage::SCANOUT), ErrorKind::InvalidArgument, &["WRITE"]);
    fails(make(1 << 20, Usage::RENDERING), ErrorKind::InvalidArgument, &["too large"]);
    let surface = make(32, Usage::RENDERING)?;
    fails(surface.resize(8, 8), ErrorKind::Unsupported, &["make a new one"]);
    assert_eq!((surface.width()?, surface.height()?), (32, 16));
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let frame = |color| {
        fails(surface.lock_front_buffer(), ErrorKind::WrongState, &["swap_buffers first"]);
        assert!(surface.has_free_buffers().unwrap());
        fill(&current, color);
        current.swap_buffers().unwrap();
        surface.lock_front_buffer().unwrap()
    };
    let earlier = [(); 8].map(|()| frame([0; 4]).id());
    assert!(earlier[4..].iter().all(|id| earlier[..4].contains(id)));
    let (first, second) = (frame([1, 2, 3, 255]), frame([4, 5, 6, 255]));
    assert!(first.id() != second.id() && first.format() == gbm::Format::Xrgb8888);
    drop(current);
    let clone = surface.clone();
    thread::spawn(move || fails(clone.lock_front_buffer(), ErrorKind::InUse, &[])).join().unwrap();

    // The buffers keep everything below them alive.
    drop((surface, config, display));
    assert_eq!([read(&first, 31, 15)?, read(&second, 31, 15)?], [[3, 2, 1], [6, 5, 4]]);
    drop((first, second));
    assert!(device.upgrade().is_none());
    Ok(())
}

fn an_imported_buffer_is_drawn_to_and_exported() -> Outcome {
    let display = open()?;
    need_listed(&display, &[IMPORT, "EGL_MESA_image_dma_buf_export"])?;
    let (device, format) = (display.gbm_device(), gbm::Format::Argb8888);
    let buffer = device.create_buffer_object::<()>(16, 16, format, Usage::RENDERING)?;
    let layout = display.dma_buf(16, 16, Fourcc::ARGB8888);
    let image = layout.plane(buffer.fd()?.as_fd(), 0, buffer.stride()).import()?;
    let current = gles(&display, 2, 0)?;
    Painter::new(&current).draw_to(&image, ImageTarget::Texture2d)?;
    fill(&current, [10, 20, 30, 40]);
    let second = display
        .dma_buf(16, 16, Fourcc::ARGB8888)
        .plane(buffer.fd()?.as_fd(), 0, buffer.stride())
        .import()?;
    assert_eq!(
        Painter::new(&gles(&display, 2, 0)?).sample(&second, ImageTarget::Texture2d)?,
        [10, 20, 30, 40]
    );
    let exported = image.export_dma_buf()?;
    let stride = exported.planes().next().map(|plane| plane.stride);
    assert_eq!((exported.format(), stride), (Fourcc::ARGB8888, Some(buffer.stride())));
    Ok(())
}

fn need_buffers_with(display: &GbmDisplay<File>, modifiers: &[Modifier]) -> Outcome {
    let (device, format) = (display.gbm_device(), gbm::Format::Argb8888);
    let list = modifiers.iter().map(|modifier| modifier.0.into());
    let trial =
        device.create_buffer_object_with_modifiers2::<()>(256, 256, format, list, Usage::RENDERING);
    need(trial.is_ok(), "GBM buffers with such modifiers")
}

/// A surface with one of `modifiers`, on which a green frame has been swapped.
fn swapped_with(display: &GbmDisplay<File>, modifiers: &[Modifier]) -> Outcome<GbmSurface> {
    let config = display.config().drm_format(Fourcc::ARGB8888).choose()?;
    let with =
        |list| config.surface().gbm_with_modifiers(display, 256, 256, Usage::RENDERING, list);
    fails(with(&[]), ErrorKind::InvalidArgument, &["no modifiers"]);
    let surface = with(modifiers)?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    fill(&current, GREEN);
    current.swap_buffers()?;
    Ok(surface)
}

fn a_surface_has_the_modifier_that_was_asked_for() -> Outcome {
    let display = open()?;
    need_listed(&display, &[MODIFIERS])?;
    need_buffers_with(&display, &[Modifier::LINEAR])?;
    let front = swapped_with(&display, &[Modifier::LINEAR])?.lock_front_buffer()?;
    assert_eq!(
        (front.modifier(), read(&front, 255, 255)?),
        (gbm::Modifier::Linear, vec![0, 255, 0])
    );

    let listed = display.dma_buf_modifiers(Fourcc::ARGB8888)?.into_iter();
    let listed = listed.filter(|one| !one.external_only && one.modifier != Modifier::LINEAR);
    let listed = Vec::from_iter(listed.map(|one| one.modifier).chain([Modifier::LINEAR]));
    let front = swapped_with(&display, &listed)?.lock_front_buffer()?;
    let (modifier, fd) = (Modifier(front.modifier().into()), front.fd()?);
    assert!(listed.contains(&modifier), "{modifier:x?}");
    let mut layout = display.dma_buf(256, 256, Fourcc::ARGB8888).modifier(modifier);
    for at in 0..front.plane_count() as i32 {
        layout = layout.plane(fd.as_fd(), front.offset(at), front.stride_for_plane(at));
    }
    let (image, current) = (layout.import()?, gles(&display, 2, 0)?);
    assert_eq!(Painter::new(&current).sample(&image, ImageTarget::Texture2d)?, GREEN);
    Ok(())
}

fn refusals_have_their_own_causes() -> Outcome {
    let display = open()?;
    need(!display.device()?.is_software(), "a GPU")?;
    let config = display.config().drm_format(Fourcc::XRGB8888).choose()?;
    let unknown = [Modifier(0x7f00_0000_0000_0123)];
    let refused = config.surface().gbm_with_modifiers(&display, 64, 64, Usage::RENDERING, &unknown);
    fails(refused, ErrorKind::Unsupported, &["none of the modifiers"]);

    let surface = config.surface().gbm(&display, 64, 64, Usage::RENDERING)?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let mut held = Vec::new();
    while surface.has_free_buffers()? && held.len() < 32 {
        fill(&current, GREEN);
        current.swap_buffers()?;
        held.push(surface.lock_front_buffer()?);
    }
    fails(current.swap_buffers(), ErrorKind::WrongState, &["drop a FrontBuffer"]);
    held.clear();
    Ok(current.swap_buffers()?)
}
