//! Matching configs to windows.
//!
//! On X11, a window has a visual, which says where each colour channel is in a pixel. A config
//! reports one visual as its `EGL_NATIVE_VISUAL_ID`, which this module calls the named visual.
//! Comparing the two ids is not enough, for these reasons:
//!
//! - Mesa writes a config's pixels to any window without converting them, so a mismatch gives wrong
//!   colours instead of an error.
//! - Mesa names only one visual for a config, although the config suits many.
//! - Mesa 22 has no config with alpha that names a visual with alpha.

use super::{
    Config,
    ConfigAttribute::{self, *},
    choose::{ConfigCriteria, Rank},
};
use crate::{
    Error, ErrorKind, Result,
    base::sync::lock,
    native::x11::{Screen, Visual},
    state::Check,
};

pub(crate) const PRESENT_OPAQUE: &str = "EGL_EXT_present_opaque";

/// The visual and the transparency that a config was chosen for. Surfaces created with the config
/// use these too.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Purpose {
    pub(super) visual: Option<u32>,
    pub(super) transparent: Option<bool>,
}

impl Purpose {
    fn opacity_text(self) -> &'static str {
        if self.transparent == Some(true) { "a transparent" } else { "an opaque" }
    }

    /// Returns the error for a `visual` that has alpha when an opaque window is wanted, or has no
    /// alpha when a transparent window is wanted.
    #[cold]
    fn opacity_mismatch(self, kind: ErrorKind, visual: Visual) -> Error {
        let opacity = self.opacity_text();
        Error::new(
            kind,
            format_args!(
                "{visual} cannot be that of {opacity} window; choose the config first, and make the \
             window with Config::x11_visual"
            ),
        )
    }
}

#[cold]
fn on_another_screen(kind: ErrorKind, number: u32, visual: Visual) -> Error {
    Error::new(
        kind,
        format_args!(
            "the window's {visual} belongs to X screen {number}, and the display is on another \
             screen; open a display for screen {number}"
        ),
    )
}

/// Creates and destroys a surface on an X window. Returns the config that the surface got.
pub(crate) type TryWindow = fn(&Config, u32) -> Result<Config>;

/// The sort key of a config: the drawbacks from `fit`, and then the rank. Lower is better.
type Order = ([bool; 3], Rank);

impl Config {
    /// Returns the id of the X11 visual to create a window with, so that this config can draw on
    /// it.
    ///
    /// A visual is X11's description of a window's pixel format. With winit, pass the id to
    /// `with_x11_visual`.
    ///
    /// If the config was chosen as [`transparent`](super::ConfigBuilder::transparent), the visual
    /// has alpha. If the config was chosen for a window or a visual, the result is that visual.
    ///
    /// Returns `None` if the display is not an X11 display, or if the config has no visual.
    #[doc(alias = "EGL_NATIVE_VISUAL_ID")]
    pub fn x11_visual(&self) -> Option<u32> {
        let named =
            || self.attribute(NativeVisualId).ok().filter(|id| *id != 0).map(|id| id as u32);
        self.display.platform().is_x11().then(|| self.purpose.visual.or_else(named))?
    }

    /// Returns whether the config has alpha but was chosen as opaque. Its windows must then be told
    /// to ignore the alpha.
    pub(crate) fn must_ignore_alpha(&self) -> bool {
        self.purpose.transparent == Some(false)
            && self.attribute(AlphaSize).is_ok_and(|bits| bits > 0)
    }

    fn named_visual(&self, screen: &Screen) -> Result<Option<Visual>> {
        Ok(screen.visual(self.read(NativeVisualId)? as u32))
    }

    /// Returns whether the config has red, green and blue in the same bits as `visual`. For a
    /// config that names no visual, only the channel sizes are compared.
    fn suits(&self, screen: &Screen, visual: Visual) -> Result<bool> {
        Ok(match self.named_visual(screen)? {
            Some(named) => named.masks == visual.masks,
            None => self.color_bits()?.starts_with(&visual.color_bits()),
        })
    }

    /// Returns the error to report if this config does not suit an X window with this visual.
    /// Returns `Ok(None)` if it does, or if that cannot be checked.
    pub(crate) fn visual_mismatch(&self, visual: u32) -> Result<Option<Error>> {
        let Some(screen) = self.display.x11_screen() else { return Ok(None) };
        if let Some((number, visual)) = screen.visual_elsewhere(visual) {
            let error = || on_another_screen(ErrorKind::InvalidArgument, number, visual);
            return Ok((!self.suits(screen, visual)?).then(error));
        }
        let Some(visual) = screen.visual(visual) else { return Ok(None) };
        if self.purpose.transparent == Some(visual.alpha_bits() == 0) {
            return Ok(Some(self.purpose.opacity_mismatch(ErrorKind::InvalidArgument, visual)));
        }
        if self.suits(screen, visual)? {
            return Ok(None);
        }
        let (id, [red, green, blue, alpha]) = (self.read(Id)?, self.color_bits()?);
        let named = self.named_visual(screen)?.map(|named| format!(", for {named}"));
        Ok(Some(error!(
            InvalidArgument,
            "config {id} (RGBA {red}-{green}-{blue}-{alpha}{}) would draw wrong colours on a window \
             of {visual}; choose the config with ConfigBuilder::for_window, or make the window with \
             Config::x11_visual",
            named.unwrap_or_default()
        )))
    }

    /// Returns the other configs that have the same buffers, surface types and APIs as this config.
    ///
    /// On a system with two GPUs, a driver lists such configs in pairs, and only one of each pair
    /// can create a surface.
    #[cold]
    pub(crate) fn equivalent_configs(&self) -> Result<Vec<Self>> {
        const COMPARED: [ConfigAttribute; 10] = [
            RedSize,
            GreenSize,
            BlueSize,
            AlphaSize,
            DepthSize,
            StencilSize,
            Samples,
            SurfaceType,
            RenderableType,
            Caveat,
        ];
        // Outside X11, compare the native visual too. On GBM it is the format, and on other
        // platforms it may give the order of the channels.
        let visual = (!self.display.platform().is_x11()).then_some(NativeVisualId);
        let floats = self.display.extensions().contains("EGL_EXT_pixel_format_float");
        let mut keys = COMPARED.to_vec();
        keys.extend([visual, floats.then_some(ComponentType)].into_iter().flatten());
        let masks =
            |config: &Self| Some(config.named_visual(self.display.x11_screen()?).ok()??.masks);
        let is_equivalent = |other: &Self| {
            keys.iter().all(|&key| other.read(key).ok() == self.read(key).ok())
                && masks(other).zip(masks(self)).is_none_or(|(theirs, ours)| theirs == ours)
        };
        let others = self
            .display
            .configs()?
            .into_iter()
            .filter(|other| other != self && is_equivalent(other));
        Ok(others.map(|other| Self { purpose: self.purpose, ..other }).collect())
    }

    /// Makes later contexts that ask for this config use `replacement` instead. Mesa requires a
    /// context to have exactly the same config as its surface.
    pub(crate) fn replace_with(&self, replacement: &Self) {
        let mut replacements = lock(&self.display.instance().replaced_configs);
        replacements.retain(|(asked, _)| *asked != self.raw);
        replacements.push((self.raw, replacement.raw));
    }

    /// Returns the config that `replace_with` recorded for this config, or else this config.
    pub(crate) fn or_replacement(&self) -> Self {
        // Do not lock in a forked child: another thread may have held the lock during the fork.
        let replacements = self
            .display
            .instance()
            .is_alive(Check::Cached)
            .then(|| lock(&self.display.instance().replaced_configs));
        let replacement = replacements.and_then(|replacements| {
            replacements.iter().find(|(asked, _)| *asked == self.raw).copied()
        });
        Self { raw: replacement.map_or(self.raw, |(_, replacement)| replacement), ..self.clone() }
    }
}

impl ConfigCriteria {
    /// Returns the X screen, if the display has one and its visuals affect the choice.
    pub(super) fn screen(&self) -> Option<&Screen> {
        let matters = self.is_for_windows() || self.purpose.visual.is_some();
        matters.then(|| self.display.x11_screen())?
    }

    /// Returns every config that meets the criteria, with the best first.
    pub(super) fn sorted(&self) -> Result<Vec<Config>> {
        let mut sorted: Vec<(Order, Config)> = Vec::new();
        for (rank, mut config) in self.ranked()? {
            config.purpose = self.purpose;
            if let Some(order) = self.fit(&mut config)? {
                let order = (order, rank);
                sorted
                    .insert(sorted.partition_point(|(known, _)| *known <= order), (order, config));
            }
        }
        if sorted.is_empty() {
            return Err(self.no_fit_error());
        }
        Ok(sorted.into_iter().map(|(_, config)| config).collect())
    }

    /// Returns the drawbacks of `config` for the window, with the most serious first, or `None` if
    /// the config cannot be used.
    ///
    /// If the named visual has the wrong opacity, this looks for another visual and stores it in
    /// `config`.
    fn fit(&self, config: &mut Config) -> Result<Option<[bool; 3]>> {
        let Purpose { visual, transparent } = self.purpose;
        let alpha = config.attribute_u8(AlphaSize)?;
        let Some(screen) = self.screen() else { return Ok(Some([false; 3])) };
        let named = config.named_visual(screen)?;
        let has_wanted_opacity = |visual: &Visual| match transparent {
            Some(true) => visual.alpha_bits() == alpha,
            Some(false) => visual.alpha_bits() == 0,
            None => true,
        };
        if let Some(visual) = visual {
            let Some(visual) = screen.visual(visual).filter(has_wanted_opacity) else {
                return Ok(None);
            };
            // A config without matching alpha leaves the window's alpha undefined.
            let lacks_alpha = visual.alpha_bits() > 0 && visual.alpha_bits() != alpha;
            let other_depth = named.is_none_or(|named| named.depth != visual.depth);
            return Ok(config.suits(screen, visual)?.then_some([
                named != Some(visual),
                lacks_alpha,
                other_depth,
            ]));
        }
        if transparent.is_some() && !named.as_ref().is_some_and(has_wanted_opacity) {
            let suits = |one: &&Visual| config.suits(screen, **one).unwrap_or(false);
            let mut others =
                screen.visuals.iter().filter(|one| one.is_true_color && has_wanted_opacity(one));
            config.purpose.visual = others.find(suits).map(|other| other.id);
            return Ok(config.purpose.visual.map(|_| [false, true, true]));
        }
        // A window that is created without a visual gets the visual of the root window.
        let Some(root) = screen.visual(screen.root_visual).filter(|_| transparent != Some(true))
        else {
            return Ok(Some([false; 3]));
        };
        let other_depth = named.is_some_and(|named| named.depth != root.depth);
        Ok(Some([!config.suits(screen, root)?, other_depth, false]))
    }

    /// Returns the first of `configs` that can create a surface on the X window.
    ///
    /// Returns the first config of the list if there is no window to test on, if the window already
    /// has a surface, or if the driver refuses every config that is tried.
    pub(super) fn first_that_works(&self, configs: Vec<Config>) -> Result<Option<Config>> {
        const MAX_TRIES: usize = 16;
        let Some((window, try_window)) = self.x11_window else {
            return Ok(configs.into_iter().next());
        };
        for config in configs.iter().take(MAX_TRIES) {
            match try_window(config, window) {
                Ok(config) => return Ok(Some(config)),
                Err(error) if error.kind() == ErrorKind::InUse => break,
                Err(error) if error.call().is_none() => return Err(error),
                Err(_) => {}
            }
        }
        Ok(configs.into_iter().next())
    }

    /// Returns the error for when some configs meet the requirements, but `fit` rejects all of
    /// them.
    #[cold]
    fn no_fit_error(&self) -> Error {
        let Purpose { visual, transparent } = self.purpose;
        let opacity = self.purpose.opacity_text();
        match visual.map(|id| self.screen().and_then(|screen| screen.visual(id)).ok_or(id)) {
            None => error!(
                NoConfig,
                "no config that meets the other requirements has a visual for {opacity} window"
            ),
            Some(Err(id)) => match self.screen().and_then(|screen| screen.visual_elsewhere(id)) {
                Some((number, visual)) => on_another_screen(ErrorKind::NoConfig, number, visual),
                None => error!(
                    NoConfig,
                    "no config has native visual = {id}; the X screen has no such visual"
                ),
            },
            Some(Ok(visual)) if transparent == Some(visual.alpha_bits() == 0) => {
                self.purpose.opacity_mismatch(ErrorKind::NoConfig, visual)
            }
            Some(Ok(visual)) => {
                error!(NoConfig, "no config that meets the other requirements suits {visual}")
            }
        }
    }
}
