//! The C declarations that the registry holds as text, in Rust's spelling.

use crate::Result;

/// A C declaration such as `const EGLint *attrib_list`.
#[derive(Clone)]
pub struct Declaration {
    /// The declared name.
    pub name: String,
    /// Its type in Rust.
    pub rust: String,
}

impl Declaration {
    pub fn parse(c: &str) -> Result<Self> {
        let c = c.trim();
        let split = c.rfind([' ', '*']).ok_or_else(|| format!("`{c}` declares no name"))?;
        let (kind, name) = c.split_at(split + 1);
        Ok(Self { name: name.to_owned(), rust: rust_type(kind) })
    }
}

pub fn rust_type(c: &str) -> String {
    let words: Vec<_> = c.split([' ', '*']).filter(|word| !word.is_empty()).collect();
    let base: Vec<_> =
        words.iter().copied().filter(|w| !matches!(*w, "const" | "struct")).collect();
    let mut rust = match base.join(" ").as_str() {
        "void" => "c_void",
        "char" => "c_char",
        "int" => "c_int",
        "unsigned int" => "c_uint",
        "intptr_t" => "isize",
        other => other,
    }
    .to_owned();
    for level in 0..c.matches('*').count() {
        let constant = level == 0 && words.contains(&"const");
        rust = format!("*{} {rust}", if constant { "const" } else { "mut" });
    }
    rust
}

/// A function-pointer type, one parameter to a line.
pub fn function_type(abi: &str, parameters: &[Declaration], result: &str) -> String {
    let mut out = format!("unsafe extern \"{abi}\" fn(");
    for Declaration { name, rust } in parameters {
        let escape = if name == "type" { "r#" } else { "" };
        out += &format!("\n    {escape}{name}: {rust},");
    }
    out += if parameters.is_empty() { ")" } else { "\n)" };
    if result != "c_void" {
        out += &format!(" -> {result}");
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn const_binds_to_the_innermost_pointer() {
        assert_eq!(rust_type("const struct AHardwareBuffer *"), "*const AHardwareBuffer");
        assert_eq!(rust_type("void **"), "*mut *mut c_void");
        assert_eq!(rust_type("const char**"), "*mut *const c_char");
        assert_eq!(rust_type("unsigned int "), "c_uint");
    }
}
