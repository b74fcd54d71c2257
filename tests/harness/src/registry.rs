//! Tests that read egl.xml and gl.xml, which are not part of the repository.

/// The folder that holds the registries, if there is one.
pub const REGISTRY: &str = env!("REGISTRY");

/// Declares tests that are given the registry folder.
#[cfg(registry)]
#[macro_export]
macro_rules! registry_test {
    ($($(#[$meta:meta])* fn $name:ident($folder:ident: &Path) $body:block)*) => {$(
        #[test]
        $(#[$meta])*
        fn $name() {
            let $folder = ::std::path::Path::new($crate::REGISTRY);
            $body
        }
    )*};
}

/// Declares tests that are ignored, because there is no registry folder.
#[cfg(not(registry))]
#[macro_export]
macro_rules! registry_test {
    ($($(#[$meta:meta])* fn $name:ident($folder:ident: &Path) $body:block)*) => {$(
        #[test]
        #[ignore = "set EGL_LOADER_REGISTRY to a folder with egl.xml and gl.xml"]
        fn $name() {
            let $folder = ::std::path::Path::new($crate::REGISTRY);
            $body
        }
    )*};
}
