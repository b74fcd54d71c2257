//! The C compiler checks egl-sys against the system's EGL headers.
//!
//! rustc reports each item as it compiled it, and each report becomes a static assertion in C.

use std::{collections::HashSet, fmt::Write, fs, path::Path, process::Command};

use test_harness::{run, scratch_folder};

const INCLUDES: &str = "#include <stddef.h>\n#include <EGL/egl.h>\n#include <EGL/eglext.h>\n";
const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src");

/// The names that follow `keyword` at the start of a line of egl-sys.
fn declared(keyword: &str) -> Vec<String> {
    let generated = fs::read_dir(format!("{SOURCE}/generated")).unwrap().map(|e| e.unwrap().path());
    let files = generated.chain([Path::new(SOURCE).join("platform.rs")]);
    let text: String = files.map(|file| fs::read_to_string(file).unwrap()).collect();
    let rests = text.lines().filter_map(|line| line.strip_prefix(keyword));
    rests.map(|rest| rest.split([':', ' ']).next().unwrap().to_owned()).collect()
}

/// A type as `std::any::type_name` spells it, in C.
fn in_c(rust: &str) -> String {
    if let Some(inner) = rust.strip_prefix("core::option::Option<") {
        return in_c(inner.strip_suffix('>').unwrap());
    }
    if rust.starts_with("unsafe extern") {
        // A parameter or the result may be a function pointer, with commas and brackets of its own.
        let (mut depth, mut closed) = (0, false);
        let pieces = rust.split_once('(').unwrap().1.split(|c| {
            let splits = !closed && depth == 0 && matches!(c, ',' | ')');
            closed |= splits && c == ')';
            depth += i32::from(c == '(') - i32::from(c == ')');
            splits
        });
        let mut parameters: Vec<_> =
            pieces.map(|piece| in_c(piece.trim_start_matches(" ->").trim())).collect();
        let result = parameters.pop().unwrap();
        return format!("__typeof__({result} (*)({}))", parameters.join(", "));
    }
    if let Some(target) = rust.strip_prefix("*mut ") {
        return in_c(target) + " *";
    }
    if let Some(target) = rust.strip_prefix("*const ") {
        return in_c(target) + " const *";
    }
    match rust.rsplit("::").next().unwrap() {
        "" | "c_void" => "void".into(),
        "i8" | "u8" => "char".into(),
        "i32" => "int32_t".into(),
        "u32" => "uint32_t".into(),
        "i64" => "int64_t".into(),
        "u64" => "uint64_t".into(),
        "isize" => "intptr_t".into(),
        "usize" => "uintptr_t".into(),
        name => format!("struct {name}"),
    }
}

/// Has rustc print `expression<TAB>value` and `name<TAB>size<TAB>type` lines for egl-sys.
fn rust_report(folder: &Path, tokens: &[String], types: &[String]) -> String {
    let mut program = String::from("use egl_sys::*; use std::{any::*, mem::*}; fn main() {\n");
    for name in tokens {
        writeln!(program, r#"println!("{name}\t{{}}", {name} as i64);"#).unwrap();
    }
    for name in types {
        let facts = format!("size_of::<{name}>(), type_name::<{name}>()");
        writeln!(program, r#"println!("{name}\t{{}}\t{{}}", {facts});"#).unwrap();
    }
    for field in ["pData", "iWidth", "iHeight", "iStride"] {
        let place = format!("EGLClientPixmapHI, {field}");
        writeln!(program, r#"println!("offsetof(struct {place})\t{{}}", offset_of!({place}));"#)
            .unwrap();
    }
    fs::write(folder.join("report.rs"), program + "}").unwrap();
    let rustc = |arguments: &[&str]| {
        run(Command::new("rustc").current_dir(folder).arg("--edition=2024").args(arguments))
    };
    rustc(&["--crate-type=rlib", "--crate-name=egl_sys", &format!("{SOURCE}/lib.rs")]);
    rustc(&["--extern=egl_sys=libegl_sys.rlib", "report.rs"]);
    run(&mut Command::new(folder.join("report")))
}

fn assertions(report: &str) -> String {
    let assertion = |line: &str| {
        let condition = match line.split('\t').collect::<Vec<_>>()[..] {
            [expression, value] => format!("(int64_t)({expression}) == {value}"),
            [name, size, rust] => format!(
                "sizeof({name}) == {size} && __builtin_types_compatible_p({name}, {})",
                in_c(rust)
            ),
            _ => panic!("an odd line: {line}"),
        };
        format!("_Static_assert({condition}, \"\");\n")
    };
    report.lines().map(assertion).collect()
}

#[test]
#[ignore = "needs the EGL headers (libegl-dev): run `scripts/test abi`"]
fn tokens_sizes_and_signatures_match_the_c_headers() {
    let folder = scratch_folder();
    let cc = |code: &str, flags: &[&str]| {
        fs::write(folder.join("check.c"), format!("{INCLUDES}{code}")).unwrap();
        let mut cc = Command::new("cc");
        cc.current_dir(&folder).args(flags).arg("check.c");
        cc
    };
    let headers = run(&mut cc("", &["-E", "-dD"]));
    let words: HashSet<_> = headers.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let (mut tokens, mut types) = (declared("pub const "), declared("pub type "));
    for &word in words.iter().filter(|word| word.starts_with("PFNEGL")) {
        assert!(types.iter().any(|name| name == word), "egl-sys lacks {word}");
    }
    tokens.retain(|name| words.contains(name.as_str()));
    types.retain(|name| words.contains(name.as_str()));
    // Older headers take `EGLConfig *configs` here, a mistake that the registry has corrected.
    if headers.contains("EGLConfig *configs, const EGLAttrib *attrib_list, EGLint *rates") {
        types.retain(|name| name != "PFNEGLQUERYSUPPORTEDCOMPRESSIONRATESEXTPROC");
    }
    assert!(tokens.len() > 500 && types.len() > 170, "{} and {}", tokens.len(), types.len());
    println!("checking {} tokens and {} types", tokens.len(), types.len());

    let report = rust_report(&folder, &tokens, &types);
    run(&mut cc(&assertions(&report), &["-fsyntax-only"]));

    for (right, wrong) in [("EGL_NONE\t12344", "EGL_NONE\t0"), ("*const isize", "*const i32")] {
        let spoiled = assertions(&report.replacen(right, wrong, 1));
        let status = cc(&spoiled, &["-fsyntax-only"]).output().unwrap().status;
        assert!(!status.success(), "the check lets `{wrong}` pass");
    }
}
