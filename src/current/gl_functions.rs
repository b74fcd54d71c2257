//! The macro that declares typed tables of GL functions.

/// Declares a struct of typed GL functions, for programs that need only a few and want no binding
/// crate.
///
/// Each `fn` line becomes a field that holds the function pointer, and an `unsafe` method that
/// calls it. A call costs one indirect call.
///
/// The struct's `load` function looks up every function for a context, by the rules of
/// [`gl_proc_address`](crate::Current::gl_proc_address). If functions are missing, the error lists
/// all of them, with the versions or extensions that provide each one.
///
/// A function that is marked `#[optional]` may be missing. Its field is an `Option`, and its method
/// returns an `Option`. Put `#[optional]` after the function's doc comment. A `#[cfg]` attribute
/// must go on the whole macro call.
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
/// The macro only ever turns an address into an `unsafe` function pointer. It cannot be made to
/// fill in another struct of the same name that has safe function pointers:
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
            /// Looks up every function of the table for the context of `current`.
            ///
            /// # Errors
            ///
            /// `Unsupported` if the context lacks a function that is not marked `#[optional]`, and
            /// the errors of `Current::gl_info`.
            #[allow(unused_mut, unused_unsafe)]
            pub fn load(current: &$crate::Current) -> $crate::Result<Self> {
                // Functions are called by their full paths, because a trait in the caller's scope
                // could shadow a method.
                let mut loader = $crate::Current::__gl_table_loader(current)?;
                $(
                    let required = $crate::__gl_function!(required [$(optional $($never)?)?]);
                    let excerpt = &const {
                        const NAME: &::core::primitive::str = ::core::stringify!($name);
                        $crate::gl::TableLoader::excerpt::<{ $crate::gl::TableLoader::size(NAME) }>(NAME)
                    };
                    // SAFETY: `excerpt` was produced by `TableLoader::excerpt`, as `find` requires.
                    let $name = unsafe {
                        $crate::gl::TableLoader::find(&mut loader, excerpt, required)
                    };
                )*
                $crate::gl::TableLoader::finish(loader)?;
                ::core::result::Result::Ok(Self {$(
                    $name: $crate::__gl_function!(
                        take [$(optional $($never)?)?]
                        // SAFETY: `find` returns the address of a function, or null, which becomes
                        // `None`. The pointer is `unsafe` to call, so its caller answers for the
                        // signature.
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
                /// A context that provides the function must be current on this thread. The
                /// function must have been declared with its GL signature, and the arguments must
                /// be valid for it.
                #[inline]
                pub unsafe fn $name(&self, $($argument: $kind),*)
                    -> $crate::__gl_function!(type [$(optional $($never)?)?] $($result)?)
                {
                    // SAFETY: the caller guarantees that a suitable context is current, and that
                    // the signature and the arguments are right.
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
