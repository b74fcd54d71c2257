//! Checked look-up against gl.xml itself, for every name, on real contexts.
//!
//! This reads the XML as sets of names, and asks GL about the context by its own calls, so that it
//! shares no code with the generator or the look-up.

use std::{
    collections::{HashMap, HashSet},
    ffi::{CStr, CString, c_char},
    fs,
    path::Path,
};

use crate::fixtures::*;
use egl_loader::{ContextBuilder, Current, Profile};
use roxmltree::{Document, Node};
use test_harness::{isolated, registry_test};

struct Facts {
    api: &'static str,
    profile: &'static str,
    version: f32,
    extensions: HashSet<String>,
}

egl_loader::gl_functions! {
    struct Queries {
        fn glGetString(name: u32) -> *const c_char;
        #[optional] fn glGetStringi(name: u32, index: u32) -> *const c_char;
        fn glGetIntegerv(name: u32, value: *mut i32);
    }
}

fn facts(current: &Current, api: &'static str, profile: &'static str) -> Facts {
    let gl = Queries::load(current).unwrap();
    // SAFETY: the context is current, and each query is valid for it.
    unsafe {
        let text = |pointer| CStr::from_ptr(pointer).to_str().unwrap().to_owned();
        let version = text(gl.glGetString(glow::VERSION))
            .split(' ')
            .find_map(|word| word.get(..3)?.parse().ok());
        let extensions = if profile == "core" {
            let mut count = 0;
            gl.glGetIntegerv(glow::NUM_EXTENSIONS, &mut count);
            (0..count as u32)
                .map(|at| text(gl.glGetStringi(glow::EXTENSIONS, at).unwrap()))
                .collect()
        } else {
            text(gl.glGetString(glow::EXTENSIONS)).split_whitespace().map(Into::into).collect()
        };
        Facts { api, profile, version: version.unwrap(), extensions }
    }
}

fn elements<'a, 'i>(node: Node<'a, 'i>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.descendants().filter(move |node| node.has_tag_name(tag))
}

/// The names that the registry gives to a context with these `facts`.
fn provided<'a>(root: Node<'a, '_>, facts: &Facts) -> HashSet<&'a str> {
    let applies = |block: &Node| {
        block.attribute("api").is_none_or(|api| api == facts.api)
            && block.attribute("profile").is_none_or(|profile| profile == facts.profile)
    };
    let commands =
        |block| elements(block, "command").map(|command| command.attribute("name").unwrap());
    let mut names = HashSet::new();
    let reached = |feature: &Node| {
        feature.attribute("number").unwrap().parse::<f32>().unwrap() <= facts.version
    };
    for feature in elements(root, "feature").filter(applies).filter(reached) {
        names.extend(elements(feature, "require").filter(applies).flat_map(commands));
        for name in elements(feature, "remove").filter(applies).flat_map(commands) {
            names.remove(name);
        }
    }
    let has_dsa = facts.extensions.iter().any(|name| name.ends_with("_direct_state_access"))
        || (facts.api == "gl" && facts.version >= 4.5);
    let listed = |extension: &Node| facts.extensions.contains(extension.attribute("name").unwrap());
    for block in elements(root, "extension").filter(listed).flat_map(|e| elements(e, "require")) {
        let comment = block.attribute("comment").unwrap_or_default();
        let lacks_dsa = !has_dsa && comment.contains("only if") && comment.contains("direct_state");
        if applies(&block) && (facts.api == "gl" || !comment.contains("only in OpenGL")) {
            names.extend(
                commands(block).filter(|name| !lacks_dsa || name.contains("ProgramUniform")),
            );
        }
    }
    names
}

/// Checks every name, and gives how many the context can call under their own.
fn check(
    registry: &Path,
    builder: ContextBuilder,
    api: &'static str,
    profile: &'static str,
) -> usize {
    let current = builder.build().unwrap().make_current().unwrap();
    let xml = fs::read_to_string(registry.join("gl.xml")).unwrap();
    let document = Document::parse(&xml).unwrap();
    let root = document.root_element();
    let provided = provided(root, &facts(&current, api, profile));

    let mut canonical = HashMap::new();
    for proto in elements(root, "proto") {
        let name = elements(proto, "name").next().unwrap().text().unwrap();
        let alias = elements(proto.parent().unwrap(), "alias").next();
        canonical.insert(name, alias.map_or(name, |alias| alias.attribute("name").unwrap()));
    }
    assert!(canonical.len() >= 3301);
    let reachable: HashSet<_> = provided.iter().map(|name| canonical[name]).collect();

    for (&name, family) in &canonical {
        let address = current.gl_proc_address(&CString::new(name).unwrap());
        match current.gl_function(name) {
            Ok(function) => {
                let given = function.name();
                assert!(provided.contains(&*given), "{name} gave {given}, which cannot be called");
                assert!(given == name || !provided.contains(name), "{name} gave way to {given}");
                assert_eq!(canonical[&*given], *family, "{given} is no alias of {name}");
                assert!(!address.is_null() && address == function.address());
                if current.context().display().egl().strategy()
                    == egl_loader::Strategy::GetProcAddress
                {
                    assert_eq!(
                        address,
                        current.gl_proc_address_unchecked(&CString::new(given).unwrap())
                    );
                }
            }
            Err(error) => {
                assert!(address.is_null() && !reachable.contains(family), "missing: {error}");
                assert!(error.to_string().starts_with(name), "{error}");
            }
        }
    }
    println!("{}: {} of {}", current.gl_info().unwrap(), provided.len(), canonical.len());
    provided.len()
}

const SWITCHED_OFF: (&str, &str) = (
    "MESA_EXTENSION_OVERRIDE",
    "-GL_KHR_debug -GL_OES_vertex_array_object -GL_EXT_texture_storage -GL_ARB_sync \
     -GL_EXT_draw_buffers -GL_OES_EGL_image -GL_EXT_direct_state_access -GL_ARB_gl_spirv",
);

registry_test!(
    fn gles_3(registry: &Path) {
        let count = || check(registry, display().context().gles(3, 1), "gles2", "");
        isolated(&[], || assert!(count() > 400));
        isolated(&[DLSYM], || assert!(count() > 400));
    }

    #[ignore = "needs ANGLE: run `scripts/test angle`"]
    fn angle_names(registry: &Path) {
        let count = || check(registry, display().context().gles(3, 1), "gles2", "");
        isolated(&[], || assert!(count() > 400));
        isolated(&[DLSYM], || assert!(count() > 400));
    }

    fn gles_2_0(registry: &Path) {
        let old = ("MESA_GLES_VERSION_OVERRIDE", "2.0");
        let count = || check(registry, display().context(), "gles2", "");
        isolated(&[old], || assert!(count() < 500));
        isolated(&[old, SWITCHED_OFF], || assert!(count() < 500));
    }

    #[ignore = "needs OpenGL ES 1, which Mesa 25 lacks: run `scripts/test mesa`"]
    fn gles_1_1(registry: &Path) {
        assert!(check(registry, display().context().gles(1, 1), "gles1", "common") > 144);
    }

    fn desktop_core(registry: &Path) {
        let count = || check(registry, display().context().gl(3, 2), "gl", "core");
        isolated(&[], || assert!(count() > 600));
        isolated(&[("MESA_GL_VERSION_OVERRIDE", "3.3"), SWITCHED_OFF], || assert!(count() > 300));
    }

    fn desktop_compatibility(registry: &Path) {
        let builder = || display().context().gl(2, 1).profile(Profile::Compatibility);
        let count = || check(registry, builder(), "gl", "compatibility");
        isolated(&[], || assert!(count() > 1000));
        isolated(&[("MESA_GL_VERSION_OVERRIDE", "2.1"), SWITCHED_OFF], || assert!(count() > 500));
    }
);

#[test]
#[ignore = "needs ANGLE: run `scripts/test angle`"]
fn angle() {
    let test = || {
        let display = display();
        let current = display.context().gles(3, 1).build().unwrap().make_current().unwrap();
        let info = current.gl_info().unwrap();
        assert!(info.renderer().contains("SwiftShader") && info.version_text().contains("ANGLE"));
        assert!(current.fence().unwrap().wait(std::time::Duration::MAX).unwrap());
        renders(&display);
    };
    isolated(&[], test);
    isolated(&[DLSYM], test);
}
