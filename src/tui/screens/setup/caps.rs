//! Round caps for large losses, shown under the prompt that asks for one.

use super::settings::Setting;
use crate::explain::data::large_losses::Threshold;
use crate::phrase::option;
use crate::text::{compact, grouped, percent};
use crate::tui::dialogs::dialog::Dialog;

pub const LARGE_LOSS: &str = "large-loss";

/// Any other dialog is left as it is.
pub fn show_caps(dialog: &mut Dialog, caps: &[Threshold]) {
    let Some(setting) = Setting::of(&option(LARGE_LOSS)).filter(|_| !caps.is_empty()) else { return };
    let line = |cap: &str, claims: &str, cost: &str, mark: &str| format!("\n{cap:>9}{claims:>15}{cost:>13}  {mark}");
    let mut lines = format!("\n {}", line("At", "Claims above", "Cost above", ""));
    for cap in caps {
        let mark = if cap.is_suggested { "suggested" } else { "" };
        lines += &line(&compact(cap.amount), &grouped(cap.claims_above as f64, 0), &percent(cap.excess_share, 1), mark);
    }
    dialog.add_hint(setting.field.label, &lines);
}
