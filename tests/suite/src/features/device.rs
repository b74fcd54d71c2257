//! Devices: what they tell of themselves, and choosing among them.

use egl_loader::{Device, DeviceSelector, Display, Egl, Platform, raw::ExtDeviceQuery};
use test_assertions::*;

use crate::feature::{Outcome, display_with, need, offered};

features! {
    "device/choice": a_gpu_is_chosen_over_an_earlier_device_that_is_none, alone;
    "device/list": what_is_not_known_is_none;
    "device/software": software_is_told_from_hardware;
    "device/of-display": a_display_names_its_device;
    "device/nodes": nodes;
    "device/name": name;
    "device/uuid": uuid;
    "device/cuda": cuda;
    "device/explicit": explicit, draws;
    "device/drm-master": drm_master, draws;
}

fn devices() -> Outcome<(Egl, Vec<Device>)> {
    let egl = Egl::load()?;
    let names = ["EGL_EXT_device_enumeration", "EGL_EXT_device_base"];
    need(names.iter().any(|name| egl.extensions().contains(name)), names[0])?;
    let devices = egl.devices()?;
    Ok((egl, devices))
}

fn device_with(extension: &str) -> Outcome<(Egl, Device)> {
    let (egl, devices) = devices()?;
    let found = devices.into_iter().find(|device| device.extensions().contains(extension));
    Ok((egl, offered(found, extension)?))
}

/// Goes by GL's name for the renderer. To a guest, virgl is a GPU whatever is behind it.
fn renders_on_the_cpu(display: &Display) -> Outcome<bool> {
    let current = display.context().build()?.make_current()?;
    let renderer = current.gl_info()?.renderer();
    let names = ["llvmpipe", "softpipe", "SwiftShader"];
    Ok(!renderer.starts_with("virgl") && names.iter().any(|name| renderer.contains(name)))
}

fn what_is_not_known_is_none() -> Outcome {
    let (egl, devices) = devices()?;
    assert!(!devices.is_empty());
    for (index, device) in devices.iter().enumerate() {
        assert_eq!(egl.find_device(&DeviceSelector::Index(index))?, *device);
        let nodes = [device.drm_primary_node(), device.drm_render_node()];
        let nodes = nodes.map(|node| node.map(|node| node.display().to_string()));
        for text in [device.name(), device.vendor(), device.driver_name()].iter().chain(&nodes) {
            assert_ne!(text.as_deref(), Some(""), "{device}");
        }
        assert_ne!(device.uuid().map(|uuid| uuid.0), Some([0; 16]), "{device}");
        if device.extensions().contains("EGL_MESA_device_software") {
            assert_eq!((nodes, device.cuda_ordinal()), ([None, None], None));
        }
        no_pending_error(&egl);
    }
    Ok(())
}

fn software_is_told_from_hardware() -> Outcome {
    let (egl, devices) = devices()?;
    let mut opened = 0;
    for device in
        devices.iter().filter(|one| !one.extensions().contains("EGL_MESA_device_software"))
    {
        let software = device.is_software();
        // In a container, some devices are listed and cannot be opened.
        if let Ok(display) = egl.display().device(device) {
            assert_eq!(software, renders_on_the_cpu(&display)?, "{device}");
            opened += 1;
        }
    }
    need(opened > 0, "a device that does not say that it is software")
}

fn a_gpu_is_chosen_over_an_earlier_device_that_is_none() -> Outcome {
    let (egl, devices) = devices()?;
    let chosen = egl.headless_display()?;
    let mut kinds = Vec::new();
    for device in &devices {
        if let Ok(display) = egl.display().device(device) {
            kinds.push((renders_on_the_cpu(&display)?, device));
        }
    }
    let gpu = kinds.iter().position(|(software, _)| !software).filter(|position| *position > 0);
    let gpu = kinds[offered(gpu, "a GPU that is listed after a software renderer")?].1;
    assert_eq!(egl.find_device(&DeviceSelector::Hardware)?, *gpu);
    assert_eq!(chosen.device()?, *gpu);
    Ok(())
}

fn a_display_names_its_device() -> Outcome {
    let display = display_with(&["EGL_EXT_device_query"])?;
    let device = display.device()?;
    if display.platform() == Platform::Device {
        assert_eq!(display.egl().display().device(&device)?, display);
    }
    let query = display.table::<ExtDeviceQuery>()?.eglQueryDeviceStringEXT;
    // SAFETY: the display lists the extension, and the result is a C string.
    let listed = unsafe {
        std::ffi::CStr::from_ptr(query(device.as_raw(), egl_loader::sys::EGL_EXTENSIONS))
    };
    assert!(device.extensions().iter().eq(listed.to_str()?.split_whitespace()));
    device.table::<ExtDeviceQuery>()?;
    Ok(())
}

fn nodes() -> Outcome {
    let (egl, device) = device_with("EGL_EXT_device_drm")?;
    let nodes =
        Vec::from_iter(device.drm_primary_node().into_iter().chain(device.drm_render_node()));
    assert!(!nodes.is_empty());
    for node in nodes {
        assert!(
            std::fs::File::open(&node).is_ok() || node.exists() || node.as_os_str() == "drm-nvdc",
            "{node:?}"
        );
        assert_eq!(egl.find_device(&DeviceSelector::DrmNode(node))?, device);
    }
    Ok(())
}

fn name() -> Outcome {
    let (_, device) = device_with("EGL_EXT_device_query_name")?;
    let name = offered(device.name().zip(device.vendor()), "a device that has a name")?.0;
    assert!(device.to_string().starts_with(&name));
    Ok(())
}

fn uuid() -> Outcome {
    let (egl, device) = device_with("EGL_EXT_device_persistent_id")?;
    let uuid = offered(device.uuid(), "a device that has a UUID")?;
    assert_eq!(egl.find_device(&format!("uuid:{uuid}").parse()?)?, device);
    Ok(())
}

fn cuda() -> Outcome {
    let (egl, device) = device_with("EGL_NV_device_cuda")?;
    let ordinal = offered(device.cuda_ordinal(), "a device that CUDA can see")?;
    assert_eq!(egl.find_device(&DeviceSelector::Cuda(ordinal))?, device);
    Ok(())
}

fn explicit() -> Outcome {
    let usual = display_with(&["EGL_EXT_explicit_device", "EGL_MESA_platform_surfaceless"])?;
    need(usual.vendor()?.contains("Mesa"), "a surfaceless display")?;
    let device = usual.device()?;
    let display = usual.egl().display().render_device(&device).surfaceless()?;
    assert_eq!(display.device()?, device);
    renders(&display);
    Ok(())
}

#[cfg(target_os = "linux")]
fn drm_master() -> Outcome {
    use crate::systems::drm;

    let usual = display_with(&["EGL_EXT_device_query"])?;
    let device = usual.device()?;
    let card = offered(device.drm_primary_node().and_then(drm::open), "a primary DRM node")?;
    need(drm::become_master(&card), "a DRM node that no compositor has")?;
    // SAFETY: it is the device's primary node, and master.
    let display = unsafe { usual.egl().display().drm_master(card) }.device(&device)?;
    assert_ne!(display, usual);
    renders(&display);
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn drm_master() -> Outcome {
    need(false, "a primary DRM node")
}
