//! Each library's way to a current OpenGL ES context on a pbuffer of the first device.

mod pixel;

use std::{ffi::c_void, hint::black_box, num::NonZeroU32, time::Instant};

pub use pixel::{Result, first_pixel};

pub mod ours {
    use egl_loader::{Current, Display, Egl};

    use super::Result;

    #[inline]
    pub fn start() -> Result<Current> {
        start_on(Egl::load()?.headless_display()?)
    }

    #[inline]
    pub fn start_on(display: Display) -> Result<Current> {
        let config = display.config().choose()?;
        let surface = config.surface().pbuffer(1, 1)?;
        Ok(display.context().gles(3, 0).config(&config).build()?.make_current_with(&surface)?)
    }
}

pub mod khronos {
    use khronos_egl as egl;

    use super::*;

    pub type Instance = egl::DynamicInstance<egl::EGL1_5>;

    #[inline]
    pub fn start() -> Result<(Instance, egl::Display, egl::Surface, egl::Context)> {
        type QueryDevices = extern "system" fn(i32, *mut *mut c_void, *mut i32) -> u32;
        const PLATFORM_DEVICE: egl::Enum = 0x313F;
        // SAFETY: it is the system's libEGL, and khronos-egl leaves devices to its user.
        let (egl, display) = unsafe {
            let (egl, mut device) = (Instance::load_required()?, std::ptr::null_mut());
            let query = egl.get_proc_address("eglQueryDevicesEXT").ok_or("no devices")?;
            std::mem::transmute::<extern "system" fn(), QueryDevices>(query)(
                1,
                &mut device,
                &mut 0,
            );
            let display = egl.get_platform_display(PLATFORM_DEVICE, device, &[egl::ATTRIB_NONE])?;
            (egl, display)
        };
        egl.initialize(display)?;
        let wanted = [
            egl::SURFACE_TYPE,
            egl::PBUFFER_BIT,
            egl::RENDERABLE_TYPE,
            egl::OPENGL_ES2_BIT,
            egl::ALPHA_SIZE,
            8,
            egl::NONE,
        ];
        let config = egl.choose_first_config(display, &wanted)?.ok_or("no config")?;
        let surface = egl.create_pbuffer_surface(
            display,
            config,
            &[egl::WIDTH, 1, egl::HEIGHT, 1, egl::NONE],
        )?;
        let context =
            egl.create_context(display, config, None, &[egl::CONTEXT_MAJOR_VERSION, 3, egl::NONE])?;
        egl.make_current(display, Some(surface), Some(surface), Some(context))?;
        Ok((egl, display, surface, context))
    }
}

pub mod with_glutin {
    use glutin::{
        api::egl::{
            context::PossiblyCurrentContext, device::Device, display::Display, surface::Surface,
        },
        config::{Api, ConfigSurfaceTypes, ConfigTemplateBuilder},
        context::{ContextApi, ContextAttributesBuilder, Version},
        prelude::*,
        surface::{PbufferSurface, SurfaceAttributesBuilder},
    };

    use super::*;

    #[inline]
    pub fn start() -> Result<(Display, Surface<PbufferSurface>, PossiblyCurrentContext)> {
        let device = Device::query_devices()?.next().ok_or("no devices")?;
        let template = ConfigTemplateBuilder::new()
            .with_surface_type(ConfigSurfaceTypes::PBUFFER)
            .with_api(Api::GLES2);
        let size = SurfaceAttributesBuilder::<PbufferSurface>::new()
            .build(NonZeroU32::MIN, NonZeroU32::MIN);
        let api = ContextAttributesBuilder::new()
            .with_context_api(ContextApi::Gles(Some(Version::new(3, 0))));
        // SAFETY: no native object is involved.
        unsafe {
            let display = Display::with_device(&device, None)?;
            let eight_bits = |config: &_| GlConfig::alpha_size(config) == 8;
            let config =
                display.find_configs(template.build())?.find(eight_bits).ok_or("no config")?;
            let surface = display.create_pbuffer_surface(&config, &size)?;
            let context =
                display.create_context(&config, &api.build(None))?.make_current(&surface)?;
            Ok((display, surface, context))
        }
    }
}

pub const WARM_UP: usize = 10;

#[unsafe(no_mangle)]
#[inline(never)]
fn measured(work: &mut dyn FnMut(), rounds: u32) {
    (0..rounds).for_each(|_| work());
}

/// Does `work` so many times inside `measured`, and prints the nanoseconds of a round.
pub fn repeat(rounds: u32, mut work: impl FnMut()) -> Result<()> {
    // One round is the cold case, and is not warmed up.
    (1..rounds).take(WARM_UP).for_each(|_| work());
    let start = Instant::now();
    measured(black_box(&mut work), rounds);
    println!("{}", start.elapsed().as_secs_f64() * 1e9 / f64::from(rounds));
    Ok(())
}
