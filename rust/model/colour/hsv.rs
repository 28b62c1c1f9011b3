// SPDX-License-Identifier: GPL-2.0

//! Hue, saturation and value. `circle` is the number of hue steps: 180 or 256.

/// `a * b / divisor` to the nearest integer, or 0. All three are small and not negative.
fn scale(a: i32, b: i32, divisor: i32) -> i32 {
    let product = a.wrapping_mul(b).wrapping_add(divisor >> 1);
    product.checked_div(divisor).unwrap_or(0)
}

pub(super) fn from_rgb(rgb: [u8; 3], circle: i32) -> [u8; 3] {
    let [r, g, b] = rgb.map(i32::from);
    let value = r.max(g).max(b);
    let spread = value.wrapping_sub(r.min(g).min(b));
    // Red is at six sixths of the circle rather than at none, which keeps the angle positive.
    let (sixths, lean) = if value == r {
        (6, g.wrapping_sub(b))
    } else if value == g {
        (2, b.wrapping_sub(r))
    } else {
        (4, r.wrapping_sub(g))
    };
    let angle = spread.wrapping_mul(sixths).wrapping_add(lean);
    let hue = scale(angle, circle, spread.wrapping_mul(6));
    let hue = hue.checked_rem(circle).unwrap_or(0);
    [hue, scale(spread, 255, value), value].map(|component| component as u8)
}

pub(super) fn to_rgb(hsv: [u8; 3], circle: i32) -> [u8; 3] {
    const SIXTH: i32 = 256;
    let [hue, saturation, value] = hsv.map(i32::from);
    let angle = scale(hue, 6 * SIXTH, circle);
    [5 * SIXTH, 3 * SIXTH, SIXTH].map(|phase| {
        let turned = angle.wrapping_add(phase) % (6 * SIXTH);
        let fall = turned.min((4 * SIXTH).wrapping_sub(turned)).clamp(0, SIXTH);
        value.wrapping_sub(scale(value.wrapping_mul(saturation), fall, 255 * SIXTH)) as u8
    })
}
