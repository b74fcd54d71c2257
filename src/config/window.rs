//! Which configs suit a window.
//!
//! On X11 a window has a visual, which says where each colour is in a pixel. Mesa writes a config's
//! pixels to any window as they are, names one visual for a config that suits many, and in
//! version 22 has no config with alpha that names a visual with alpha.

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

/// What a config was chosen for, which its surfaces go by.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Purpose {
    pub(super) visual: Option<u32>,
    pub(super) transparent: Option<bool>,
}

impl Purpose {
    fn opacity_text(self) -> &'static str {
        if self.transparent == Some(true) { "a transparent" } else { "an opaque" }
    }

    /// For a `visual` that has alpha where none is wanted, or the other way round.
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

/// Lower is better.
type Order = ([bool; 3], Rank);

impl Config {
    /// The X11 visual to make a window with, or `None` on another window system.
    ///
    /// For a config that was chosen as [`transparent`](super::ConfigBuilder::transparent) it has
    /// alpha, and for one that was chosen for a window or a visual it is that one. With winit, pass
    /// it to `with_x11_visual`.
    #[doc(alias = "EGL_NATIVE_VISUAL_ID")]
    pub fn x11_visual(&self) -> Option<u32> {
        let named =
            || self.attribute(NativeVisualId).ok().filter(|id| *id != 0).map(|id| id as u32);
        self.display.platform().is_x11().then(|| self.purpose.visual.or_else(named))?
    }

    /// Whether its windows have to be told to ignore its alpha.
    pub(crate) fn hides_its_alpha(&self) -> bool {
        self.purpose.transparent == Some(false)
            && self.attribute(AlphaSize).is_ok_and(|bits| bits > 0)
    }

    fn named_visual(&self, screen: &Screen) -> Result<Option<Visual>> {
        Ok(screen.visual(self.read(NativeVisualId)? as u32))
    }

    /// Whether it has red, green and blue where `visual` has them.
    fn suits(&self, screen: &Screen, visual: Visual) -> Result<bool> {
        Ok(match self.named_visual(screen)? {
            Some(named) => named.masks == visual.masks,
            None => self.color_bits()?.starts_with(&visual.color_bits()),
        })
    }

    /// What to say if it does not suit an X window that has this visual.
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

    /// The other configs that no requirement could tell from it. With two GPUs a driver lists such
    /// pairs, and only one of each makes a surface.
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
        // On GBM the visual is the format, and elsewhere it may be the order of the channels.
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

    /// Has later contexts that ask for this config get `twin`. Mesa wants a context to have the very
    /// config of its surface.
    pub(crate) fn replace_with(&self, replacement: &Self) {
        let mut replacements = lock(&self.display.instance().replaced_configs);
        replacements.retain(|(asked, _)| *asked != self.raw);
        replacements.push((self.raw, replacement.raw));
    }

    /// This config, or the twin that has taken its place.
    pub(crate) fn or_replacement(&self) -> Self {
        // A forked child may find the lock taken.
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
    /// The screen whose visuals have a say.
    pub(super) fn screen(&self) -> Option<&Screen> {
        let matters = self.is_for_windows() || self.purpose.visual.is_some();
        matters.then(|| self.display.x11_screen())?
    }

    /// Every config that qualifies, best first.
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

    /// What counts against a config on the window, most first, or `None` if it will not do.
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
            // Without alpha of its own, a config leaves that of the window undefined.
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
        // A window that asks for no visual has the screen's usual one.
        let Some(root) = screen.visual(screen.root_visual).filter(|_| transparent != Some(true))
        else {
            return Ok(Some([false; 3]));
        };
        let other_depth = named.is_some_and(|named| named.depth != root.depth);
        Ok(Some([!config.suits(screen, root)?, other_depth, false]))
    }

    /// The first of `configs` that makes a surface on the X window, if there is one to try.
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
