//! Makes doctests of the code in the README and the manual.

macro_rules! pages {
    ($($(#[$condition:meta])? $name:ident $path:literal;)+) => {$(
        $(#[$condition])?
        #[doc = include_str!($path)]
        mod $name {}
    )+};
}

pages! {
    readme "../README.md";
    contexts "../docs/contexts.md";
    gl_functions "../docs/gl-functions.md";
    hosts "../docs/hosts.md";
    #[cfg(unix)]
    jetson "../docs/jetson.md";
    loading "../docs/loading.md";
    #[cfg(feature = "khronos-egl")]
    migration "../docs/migration.md";
    #[cfg(unix)]
    sharing "../docs/sharing.md";
    #[cfg(all(feature = "gbm", feature = "raw-window-handle"))]
    windows "../docs/windows.md";
}
