//! The macro that declares typed tables of GL functions.

/// Declares a table of GL functions, for programs that want a few and no binding crate.
///
/// Each line becomes a field that holds the function and an `unsafe` method that calls it, at the
/// cost of one indirect call. `load` checks them all against the context, as
/// [`gl_proc_address`](crate::Current::gl_proc_address) does, and its error lists every one that is
/// missing, with what would provide it.
///
/// A function marked `#[optional]` may be missing. Its field is an `Option`, and so is the result
/// of its method. The mark goes after any doc comment. A `#[cfg]` goes on the macro call.
///
/// ```
/// egl_loader::gl_functions! {
///     /// What this program needs of GL.
///     pub struct Gl {
///         fn glFinish();
///         fn glIsEnabled(capability: u32) -> u8;
///         #[optional] fn glBegin(mode: u32);
///     }
/// }
///
/// let display = egl_loader::Egl::load()?.headless_display()?;
/// let current = display.context().gles(2, 0).build()?.make_current()?;
/// let gl = Gl::load(&current)?;
/// const GL_DITHER: u32 = 0x0BD0;
/// // SAFETY: the context is current, and the signatures are GL's.
/// assert_eq!(unsafe { gl.glIsEnabled(GL_DITHER) }, 1);
/// assert!(gl.glBegin.is_none());
/// # Ok::<(), egl_loader::Error>(())
/// ```
///
/// An address only ever becomes an `unsafe` function, whatever struct has the table's name:
///
/// ```compile_fail,E0308
/// struct Gl { glClear: extern "system" fn(u32) }
/// egl_loader::gl_functions! { #[cfg(any())] struct Gl { fn glClear(mask: u32); } }
/// ```
#[macro_export]
macro_rules! gl_functions {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $table:ident {
            $(
                $(#[doc = $doc:expr])*
                $(#[optional $(@ $never:tt)?])?
                fn $name:ident($($argument:ident: $kind:ty),* $(,)?) $(-> $result:ty)?;
            )*
        }
    ) => {
        $(#[$meta])*
        #[derive(::core::clone::Clone, ::core::marker::Copy)]
        #[allow(non_snake_case, dead_code)]
        $visibility struct $table {
            $(
                #[doc = ::core::concat!("The address of `", ::core::stringify!($name), "`.")]
                pub $name: $crate::__gl_function!(
                    type [$(optional $($never)?)?]
                    unsafe extern "system" fn($($kind),*) $(-> $result)?
                ),
            )*
        }

        #[allow(non_snake_case, dead_code, clippy::too_many_arguments)]
        impl $table {
            /// Looks every function up for the context of `current`.
            #[allow(unused_mut, unused_unsafe)]
            pub fn load(current: &$crate::Current) -> $crate::Result<Self> {
                // Only full paths, since a trait in scope could take over a method.
                let mut loader = $crate::Current::__gl_table_loader(current)?;
                $(
                    let required = $crate::__gl_function!(required [$(optional $($never)?)?]);
                    let excerpt = &const {
                        const NAME: &::core::primitive::str = ::core::stringify!($name);
                        $crate::gl::TableLoader::excerpt::<{ $crate::gl::TableLoader::size(NAME) }>(NAME)
                    };
                    // SAFETY: that is an excerpt.
                    let $name = unsafe {
                        $crate::gl::TableLoader::find(&mut loader, excerpt, required)
                    };
                )*
                $crate::gl::TableLoader::finish(loader)?;
                ::core::result::Result::Ok(Self {$(
                    $name: $crate::__gl_function!(
                        take [$(optional $($never)?)?]
                        // SAFETY: each address is a function, or is null and becomes `None`.
                        unsafe {
                            ::core::mem::transmute::<
                                *const ::core::ffi::c_void,
                                ::core::option::Option<
                                    unsafe extern "system" fn($($kind),*) $(-> $result)?
                                >,
                            >($name)
                        }
                    ),
                )*})
            }

            $(
                $(#[doc = $doc])*
                #[doc = ::core::concat!("\n\nCalls `", ::core::stringify!($name), "`.\n\n# Safety\n\n")]
                /// A context that provides it is current, it was declared with GL's signature, and
                /// the arguments are valid for it.
                #[inline]
                pub unsafe fn $name(&self, $($argument: $kind),*)
                    -> $crate::__gl_function!(type [$(optional $($never)?)?] $($result)?)
                {
                    // SAFETY: the caller's promise.
                    unsafe {
                        $crate::__gl_function!(call [$(optional $($never)?)?] self.$name, $($argument),*)
                    }
                }
            )*
        }
    };
}

/// The parts of [`gl_functions!`] that depend on `#[optional]`.
#[doc(hidden)]
#[macro_export]
macro_rules! __gl_function {
    (type [$($optional:ident)?]) => { $crate::__gl_function!(type [$($optional)?] ()) };
    (type [] $kind:ty) => { $kind };
    (type [optional] $kind:ty) => { ::core::option::Option<$kind> };
    (required []) => { true };
    (required [optional]) => { false };
    (take [] $found:expr) => { $crate::gl::TableLoader::required($found)? };
    (take [optional] $found:expr) => { $found };
    (call [] $function:expr, $($argument:ident),*) => { ($function)($($argument),*) };
    (call [optional] $function:expr, $($argument:ident),*) => {
        ::core::option::Option::map($function, |function| function($($argument),*))
    };
}
