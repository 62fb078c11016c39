//! Cutting up the room on a screen.

use ratatui::layout::Rect;

/// Cuts up to `rows` off the top of `area`, and gives them.
pub fn take_top(area: &mut Rect, rows: usize) -> Rect {
    let top = Rect { height: rows.min(area.height.into()) as u16, ..*area };
    *area = Rect { y: area.y + top.height, height: area.height - top.height, ..*area };
    top
}

pub fn take_bottom(area: &mut Rect, rows: usize) -> Rect {
    let top = take_top(area, usize::from(area.height).saturating_sub(rows));
    std::mem::replace(area, top)
}

/// Cuts `columns` off the left of `area`, and a gap of two after them.
pub fn take_left(area: &mut Rect, columns: usize) -> Rect {
    let left = Rect { width: columns.min(area.width.into()) as u16, ..*area };
    let used = (left.width + 2).min(area.width);
    *area = Rect { x: area.x + used, width: area.width - used, ..*area };
    left
}
