//! Queries EGL for the facts in the report.

use std::{collections::BTreeSet, path::Path, ptr};

use egl_loader::{
    Config, ConfigAttribute, ContextBuilder, Device, Display, Egl, Error, Extensions,
    NativeDisplay, Profile, Result, Survey,
};

use crate::report::Value;

pub fn failure(error: &Error) -> Value {
    Value::Record(vec![
        ("error", error.to_string().into()),
        ("kind", format!("{:?}", error.kind()).into()),
    ])
}

fn names(extensions: &Extensions) -> Value {
    Value::List(extensions.iter().map(Value::from).collect())
}

fn path(path: Option<impl AsRef<Path>>) -> Value {
    path.map(|path| path.as_ref().display().to_string()).into()
}

pub fn client(egl: &Egl) -> Value {
    Value::Record(vec![
        ("library", path(egl.library_path())),
        ("strategy", egl.strategy().to_string().into()),
        ("reason", egl.strategy_reason().into()),
        ("version", egl.client_version().to_string().into()),
        ("extensions", names(egl.extensions())),
    ])
}

pub fn device(device: &Device) -> Value {
    // NVIDIA's driver can crash when it is asked for the DRM nodes of a GPU that this process may
    // not use, such as one that `CUDA_VISIBLE_DEVICES` hides.
    let ours = Some(device).filter(|device| !device.is_of_another_job());
    Value::Record(vec![
        ("name", device.name().into()),
        ("vendor", device.vendor().into()),
        ("driver", device.driver_name().into()),
        ("software", Value::Flag(device.is_software())),
        ("uuid", device.uuid().map(|uuid| uuid.to_string()).into()),
        ("primary_node", path(ours.and_then(Device::drm_primary_node))),
        ("render_node", path(ours.and_then(Device::drm_render_node))),
        ("cuda", device.cuda_ordinal().map(|ordinal| Value::Number(ordinal as usize)).into()),
        ("extensions", names(device.extensions())),
    ])
}

/// Reports on the EGL installation, from the environment variables to the device nodes.
pub fn system(egl: Option<&Egl>) -> Value {
    let survey = Survey::take(egl);
    let lines = |is_fault| {
        let found = survey.findings().filter(|finding| finding.is_fault() == is_fault);
        Value::Lines(found.map(ToString::to_string).collect())
    };
    Value::Record(vec![("found", lines(false)), ("faults", lines(true))])
}

/// Reports the display that `Egl::headless_display` would choose.
pub fn headless(egl: &Egl) -> Value {
    match egl.display().terminate_on_drop(true).headless() {
        Ok(display) => Value::Record(vec![
            ("platform", display.platform().to_string().into()),
            ("device", display.device().ok().map(|device| device.to_string()).into()),
        ]),
        Err(error) => failure(&error),
    }
}

/// A function that opens a display. It returns `None` if there is no X server to connect to.
type Opener<'a> = Box<dyn Fn() -> Option<Result<Display>> + 'a>;

/// Returns a name and an opener for each display that may exist. The headless displays come first.
pub fn openers<'a>(egl: &'a Egl, devices: &'a [Device]) -> Vec<(String, Opener<'a>)> {
    let builder = || egl.display().terminate_on_drop(true);
    let mut openers: Vec<(String, Opener)> = Vec::new();
    for (index, device) in devices.iter().enumerate() {
        openers.push((format!("device {index}"), Box::new(move || Some(builder().device(device)))));
    }
    openers.push(("surfaceless".into(), Box::new(move || Some(builder().surfaceless()))));
    let (own, screen) = (ptr::null_mut(), None);
    for (name, native) in [
        ("gbm", NativeDisplay::Gbm(own)),
        ("wayland", NativeDisplay::Wayland(own)),
        ("x11", NativeDisplay::Xlib { display: own, screen }),
        ("xcb", NativeDisplay::Xcb { connection: own, screen }),
        ("android", NativeDisplay::Android),
    ] {
        // Skip a platform whose extension is missing. It would only open the default display again.
        if egl.extensions().iter().any(|listed| listed.ends_with(&format!("_platform_{name}"))) {
            let reachable = !name.starts_with('x') || std::env::var_os("DISPLAY").is_some();
            // SAFETY: `native` holds no pointer other than null, for which the driver opens its own
            // connection.
            let open = move || reachable.then(|| unsafe { builder().native(native) });
            openers.push((name.into(), Box::new(open)));
        }
    }
    openers.push(("default".into(), Box::new(move || Some(builder().default_platform()))));
    openers
}

fn describe(quirk: egl_loader::Quirk) -> String {
    format!("{quirk}: {} {}", quirk.symptom(), quirk.workaround())
}

/// Returns the facts about a display, and whether any context could be created on it.
pub fn display(opened: Option<Result<Display>>) -> (Value, bool) {
    let display = match opened {
        Some(Ok(display)) => display,
        Some(Err(error)) => return (failure(&error), false),
        None => return (Value::Record(vec![("error", "DISPLAY is not set".into())]), false),
    };
    let text = |text: Result<String>| text.map_or_else(|error| failure(&error), Value::from);
    let contexts = [
        ("gles", highest(&GLES, |major, minor| display.context().gles(major, minor))),
        (
            "gl_core",
            highest(&GL, |major, minor| display.context().gl(major, minor).profile(Profile::Core)),
        ),
        ("gl_compatibility", context(display.context().gl(1, 0))),
    ];
    let works = contexts.iter().any(|(_, facts)| facts.is_ok());
    let mut facts = vec![
        ("version", display.version().to_string().into()),
        ("version_text", text(display.version_text())),
        ("vendor", text(display.vendor())),
        ("extensions", names(display.extensions())),
        ("quirks", Value::Lines(display.quirks().into_iter().map(describe).collect())),
        (
            "configs",
            display.configs().and_then(|all| configs(&all)).unwrap_or_else(|error| failure(&error)),
        ),
    ];
    facts.extend(
        contexts.map(|(name, facts)| (name, facts.unwrap_or_else(|error| failure(&error)))),
    );
    (Value::Record(facts), works)
}

const GLES: [(u32, u32); 4] = [(2, 0), (3, 0), (3, 1), (3, 2)];
const GL: [(u32, u32); 9] =
    [(3, 2), (3, 3), (4, 0), (4, 1), (4, 2), (4, 3), (4, 4), (4, 5), (4, 6)];

/// Reports on a context of the highest version that works. Some drivers return exactly the version
/// that was requested, so this tries each version, from the highest down.
fn highest(versions: &[(u32, u32)], builder: impl Fn(u32, u32) -> ContextBuilder) -> Result<Value> {
    let try_at = |(major, minor): (u32, u32)| context(builder(major, minor));
    versions[1..]
        .iter()
        .rev()
        .find_map(|version| try_at(*version).ok())
        .map_or_else(|| try_at(versions[0]), Ok)
}

fn context(builder: ContextBuilder) -> Result<Value> {
    let current = builder.build()?.make_current()?;
    let (info, of_display) = (current.gl_info()?, current.context().display().quirks());
    let quirks = current.quirks()?.into_iter().filter(|quirk| !of_display.contains(quirk));
    Ok(Value::Record(vec![
        ("renderer", info.renderer().into()),
        ("vendor", info.vendor().into()),
        ("version", info.version_text().into()),
        ("shading_language", info.shading_language_text().into()),
        ("extension_count", Value::Number(info.extensions().len())),
        ("quirks", Value::Lines(quirks.map(describe).collect())),
    ]))
}

fn configs(configs: &[Config]) -> Result<Value> {
    let numbers = |attribute| {
        let values = configs
            .iter()
            .map(|config| config.attribute(attribute))
            .collect::<Result<BTreeSet<_>>>()?;
        Result::<_>::Ok(Value::List(
            values.into_iter().map(|value| Value::Number(value as usize)).collect(),
        ))
    };
    let (mut colors, mut surfaces, mut apis) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for config in configs {
        colors.insert(config.color_bits()?);
        surfaces.extend(config.surface_types()?.iter_names().map(|(name, _)| name.to_lowercase()));
        apis.extend(config.renderable_types()?.iter_names().map(|(name, _)| name.to_lowercase()));
    }
    let colors = colors.into_iter().map(|bits| bits.map(|bits| bits.to_string()).join("-").into());
    Ok(Value::Record(vec![
        ("count", Value::Number(configs.len())),
        ("rgba_bits", Value::List(colors.collect())),
        ("depth_bits", numbers(ConfigAttribute::DepthSize)?),
        ("stencil_bits", numbers(ConfigAttribute::StencilSize)?),
        ("samples", numbers(ConfigAttribute::Samples)?),
        ("surfaces", Value::List(surfaces.into_iter().map(Value::from).collect())),
        ("apis", Value::List(apis.into_iter().map(Value::from).collect())),
    ]))
}
