//! The smaller extensions that need no window.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use egl_loader::{
    BlobCache, ColorSpace, Compression, ConfigAttribute, Context, Display, ErrorKind, Need,
    SurfaceTypes,
    image::{ImageOptions, ImageTarget, TexturePart},
};
use test_assertions::{streams::PATIENCE, *};

use crate::{
    feature::{Outcome, display_with, gles, need, offered},
    textures::{GREEN, Painter, assert_near},
};

features! {
    "display/blob-cache": a_second_start_finds_its_shaders_in_the_cache, draws, alone;
    "display/mesa-driver": mesa_names_its_driver_and_options;
    "config/compression": rates_of_compression_are_listed;
    "config/recordable": a_recordable_config_is_chosen;
    "context/protected": a_protected_context_is_made;
    "context/wrapped-reset": a_wrapped_context_tells_of_its_reset_notification;
    "pbuffer/protected": a_protected_pbuffer_is_made;
    "image/color-space": an_image_is_sampled_in_its_own_color_space, draws;
    "sync/client": a_client_sync_is_signalled_and_reset;
    "sync/reuse": a_fence_is_used_again;
}

#[derive(Default)]
struct Cache {
    values: Mutex<HashMap<Vec<u8>, Vec<u8>>>,
    hits: AtomicUsize,
    stores: AtomicUsize,
}

impl BlobCache for Cache {
    fn get(&self, key: &[u8]) -> Option<Vec<u8>> {
        self.values
            .lock()
            .unwrap()
            .get(key)
            .cloned()
            .inspect(|_| _ = self.hits.fetch_add(1, SeqCst))
    }

    fn set(&self, key: &[u8], value: &[u8]) {
        self.values.lock().unwrap().insert(key.into(), value.into());
        self.stores.fetch_add(1, SeqCst);
    }
}

fn a_second_start_finds_its_shaders_in_the_cache() -> Outcome {
    let (egl, cache) = (egl_loader::Egl::load()?, Arc::new(Cache::default()));
    let start = || -> Outcome<[usize; 2]> {
        let display = egl.display().terminate_on_drop(true).headless()?;
        need(display.extensions().contains("EGL_ANDROID_blob_cache"), "EGL_ANDROID_blob_cache")?;
        display.set_blob_cache(cache.clone())?;
        fails(display.set_blob_cache(cache.clone()), ErrorKind::InUse, &["already"]);
        let current = gles(&display, 2, 0)?;
        let painter = Painter::new(&current);
        assert_eq!(painter.sample_texture(painter.flat(1, &GREEN), glow::TEXTURE_2D, 0.5), GREEN);
        drop(painter);
        drop((current, display));
        assert_eq!(Arc::strong_count(&cache), 1);
        Ok([&cache.hits, &cache.stores].map(|count| count.swap(0, SeqCst)))
    };
    let ([_, first_stores], [hits, stores]) = (start()?, start()?);
    assert!(
        hits > 0 && stores < first_stores,
        "{first_stores} stores, then {hits} hits and {stores} stores"
    );
    // The driver must never see these.
    for value in cache.values.lock().unwrap().values_mut() {
        value.iter_mut().skip(9).for_each(|byte| *byte = 0xff);
    }
    assert!(start()?[1] > stores);
    Ok(())
}

fn mesa_names_its_driver_and_options() -> Outcome {
    let display = display_with(&["EGL_MESA_query_driver"])?;
    assert!(display.driver_name().is_some_and(|name| !name.is_empty()));
    assert!(display.driver_options()?.contains("<driinfo>"));
    Ok(())
}

fn rates_of_compression_are_listed() -> Outcome {
    let config = display_with(&["EGL_EXT_surface_compression"])?.config().choose()?;
    assert!(!config.compression_rates()?.contains(&Compression::None));
    let builder = |rate| config.surface().compression(rate);
    fails(builder(Compression::Automatic).pbuffer(1, 1), ErrorKind::InvalidArgument, &["window"]);
    assert_eq!(builder(Compression::None).pbuffer(1, 1)?.compression()?, Compression::None);
    Ok(())
}

fn a_recordable_config_is_chosen() -> Outcome {
    let display = display_with(&["EGL_ANDROID_recordable"])?;
    let is_one =
        |config: &egl_loader::Config| config.attribute(ConfigAttribute::Recordable).unwrap() == 1;
    let chosen = display.config().surface_types(SurfaceTypes::empty()).recordable(true).choose();
    if display.configs()?.iter().any(is_one) {
        assert!(is_one(&chosen?));
    } else {
        fails(chosen, ErrorKind::NoConfig, &["ecordable"]);
    }
    Ok(())
}

fn a_protected_context_is_made() -> Outcome {
    let display = display_with(&["EGL_EXT_protected_content"])?;
    Ok(display.context().protected(true).build()?.make_current()?.release()?)
}

fn a_protected_pbuffer_is_made() -> Outcome {
    let display = display_with(&[])?;
    let made = display.config().choose()?.surface().protected(true).pbuffer(4, 4);
    let names = ["EGL_EXT_protected_content", "EGL_EXT_protected_surface"];
    if !names.iter().any(|name| display.extensions().contains(name)) {
        fails(made, ErrorKind::Unsupported, &names[..1]);
        return need(false, names[0]);
    }
    if made.is_err() && !display.extensions().contains(names[1]) {
        fails(made, ErrorKind::Unsupported, &names[1..]);
        return need(false, names[1]);
    }
    assert_eq!(made?.width()?, 4);
    Ok(())
}

fn a_wrapped_context_tells_of_its_reset_notification() -> Outcome {
    let display = display_with(&["EGL_EXT_query_reset_notification_strategy"])?;
    let ours = display.context().reset_notification(Need::Preferred).build()?;
    need(ours.has_reset_notification(), "reset notification")?;
    for is_told in [false, true] {
        let raw = raw_context(&display, is_told);
        // SAFETY: it is destroyed only afterwards.
        unsafe {
            assert_eq!(Context::from_raw(&display, raw)?.has_reset_notification(), is_told);
            (display.egl().core().eglDestroyContext)(display.as_raw(), raw);
        }
    }
    Ok(())
}

fn raw_context(display: &Display, is_told: bool) -> egl_loader::sys::EGLContext {
    use egl_loader::sys::*;

    let strategy = if is_told { EGL_LOSE_CONTEXT_ON_RESET } else { EGL_NO_RESET_NOTIFICATION };
    let list = [
        EGL_CONTEXT_CLIENT_VERSION,
        2,
        EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT,
        strategy,
        EGL_NONE,
    ];
    let config = display.config().choose().unwrap().as_raw();
    // SAFETY: the config is the display's, and the list is terminated.
    unsafe {
        (display.egl().core().eglCreateContext)(
            display.as_raw(),
            config,
            EGL_NO_CONTEXT,
            list.as_ptr(),
        )
    }
}

fn an_image_is_sampled_in_its_own_color_space() -> Outcome {
    let current = gles(&display_with(&["EGL_EXT_image_gl_colorspace"])?, 3, 0)?;
    let painter = Painter::new(&current);
    let texture = painter.flat(2, &[128, 128, 128, 255]);
    let options = ImageOptions::default().color_space(ColorSpace::Srgb);
    let image = current.image_from_texture_with(texture.0, TexturePart::Whole, 0, options)?;
    assert_near(painter.sample(&image, ImageTarget::Texture2d)?, [55, 55, 55, 255]);
    Ok(())
}

fn a_client_sync_is_signalled_and_reset() -> Outcome {
    let sync = display_with(&["EGL_EXT_client_sync", "EGL_EXT_sync_reuse"])?.client_sync()?;
    for _ in 0..2 {
        sync.reset()?;
        assert!(!sync.wait(Duration::ZERO)?);
        std::thread::scope(|scope| {
            scope.spawn(|| sync.signal().unwrap());
            assert!(sync.wait(PATIENCE).unwrap());
        });
    }
    Ok(())
}

fn a_fence_is_used_again() -> Outcome {
    let current = gles(&display_with(&["EGL_EXT_sync_reuse"])?, 2, 0)?;
    let mut fence = offered(current.fence().ok(), "fences")?;
    let handle = fence.as_raw();
    for _ in 0..3 {
        assert!(fence.wait(PATIENCE)?);
        current.reuse_fence(&mut fence)?;
    }
    assert!(fence.wait(PATIENCE)? && fence.as_raw() == handle);
    Ok(())
}
