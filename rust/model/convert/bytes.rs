// SPDX-License-Identifier: GPL-2.0

//! Loops over rows of bytes. The kernel has no vector registers, so they work on 64-bit words.

use core::num::Wrapping;

/// Eight bytes, or fewer and wider lanes. Sums are sized so that no lane spills into the next.
pub(super) type Lanes = Wrapping<u64>;

pub(super) const EVEN_BYTES: Lanes = Wrapping(0x00ff_00ff_00ff_00ff);
const EVEN_PAIRS: Lanes = Wrapping(0x0000_ffff_0000_ffff);

/// The first eight of `bytes`, with zeros for any that are missing.
#[inline(always)]
pub(super) fn load(bytes: &[u8]) -> Lanes {
    Wrapping(u64::from_le_bytes(padded(bytes)))
}

#[inline(always)]
fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut group = [0; N];
    copy(&mut group, bytes);
    group
}

/// Copies as much as both slices hold.
#[inline(always)]
pub(super) fn copy(to: &mut [u8], from: &[u8]) {
    let length = to.len().min(from.len());
    if let (Some(to), Some(from)) = (to.get_mut(..length), from.get(..length)) {
        to.copy_from_slice(from);
    }
}

/// Fills `out` with `O` bytes for each `I` of `a` and `b`. A last, partial group is padded.
#[inline(always)]
pub(super) fn combine<const I: usize, const O: usize>(
    out: &mut [u8],
    [a, b]: [&[u8]; 2],
    operation: impl Fn([u8; I], [u8; I]) -> [u8; O],
) {
    let inputs = a.chunks_exact(I).zip(b.chunks_exact(I));
    let whole = out.chunks_exact(O).len().min(inputs.len());
    let Some((out, rest)) = out.split_at_mut_checked(whole.saturating_mul(O)) else {
        return;
    };
    let last_group = |row: &[u8]| row.get(whole.saturating_mul(I)..).map_or([0; I], padded);
    let (mut last, last_a, last_b) = ([0; O], last_group(a), last_group(b));
    // With a single call, `operation` is inlined whatever its size.
    for (out, a, b) in [(out, a, b), (&mut last, &last_a, &last_b)] {
        let inputs = a.chunks_exact(I).zip(b.chunks_exact(I));
        for (place, (a, b)) in out.chunks_exact_mut(O).zip(inputs) {
            place.copy_from_slice(&operation(padded(a), padded(b)));
        }
    }
    copy(rest, &last);
}

/// Fills `out` with `O` bytes for each `I` of `row`.
#[inline(always)]
pub(super) fn map<const I: usize, const O: usize>(
    out: &mut [u8],
    row: &[u8],
    operation: impl Fn([u8; I]) -> [u8; O],
) {
    combine(out, [row, row], |group, _| operation(group));
}

/// Trades the lanes of `b` under `mask` for the lanes of `a` that lie `bits` higher.
#[inline(always)]
fn trade((a, b): (Lanes, Lanes), bits: usize, mask: Lanes) -> (Lanes, Lanes) {
    let difference = ((a >> bits) ^ b) & mask;
    // In this order `difference` can be shifted in place.
    let b = b ^ difference;
    (a ^ (difference << bits), b)
}

/// Takes a byte from `even`, then one from `odd`, and so on.
pub(super) fn interleave(out: &mut [u8], even: &[u8], odd: &[u8]) {
    // Two words a turn: this is the inner loop of the most common conversion.
    let inputs = even.chunks_exact(16).zip(odd.chunks_exact(16));
    let whole = out.chunks_exact(32).len().min(inputs.len());
    for (place, (even, odd)) in out.chunks_exact_mut(32).zip(inputs) {
        let words = even.chunks_exact(8).zip(odd.chunks_exact(8));
        for (place, (even, odd)) in place.chunks_exact_mut(16).zip(words) {
            interleave_words(place, load(even), load(odd));
        }
    }
    let rest = out.chunks_mut(2).zip(even.iter().zip(odd));
    for (place, (&even, &odd)) in rest.skip(whole.saturating_mul(16)) {
        copy(place, &[even, odd]);
    }
}

#[inline(always)]
fn interleave_words(out: &mut [u8], even: Lanes, odd: Lanes) {
    let (a, b) = trade(trade((even, odd), 8, EVEN_BYTES), 16, EVEN_PAIRS);
    let (a, b) = (a.0.to_le_bytes(), b.0.to_le_bytes());
    // The halves of `a` and `b` take turns. Storing a whole word puts its upper half in place with
    // no shift, and the next store covers its lower half.
    for (at, bytes) in [(8, &b[..]), (4, &a[..]), (4, &b[..4]), (0, &a[..4])] {
        copy(out.get_mut(at..).unwrap_or_default(), bytes);
    }
}

/// The first, third and so on of the samples of `N` bytes in `word`.
#[inline(always)]
fn even_samples<const N: usize>(mut word: Lanes) -> [u8; 4] {
    if N == 1 {
        word &= EVEN_BYTES;
        word |= word >> 8;
    }
    if N <= 2 {
        word &= EVEN_PAIRS;
        word |= word >> 16;
    }
    (word.0 as u32).to_le_bytes()
}

/// Takes the bytes at even places of `row`, or those at `odd` ones.
pub(super) fn deinterleave(out: &mut [u8], row: &[u8], odd: bool) {
    let row = row.get(odd.into()..).unwrap_or_default();
    map(out, row, |word: [u8; 8]| even_samples::<1>(load(&word)));
}

/// Swaps the bytes of each pair.
pub(super) fn swap_pairs(out: &mut [u8], row: &[u8]) {
    map(out, row, |word: [u8; 8]| {
        let word = load(&word);
        let swapped = ((word & EVEN_BYTES) << 8) | ((word >> 8) & EVEN_BYTES);
        swapped.0.to_le_bytes()
    });
}

/// The mean of each byte, rounded up.
#[inline(always)]
pub(super) fn mean(a: Lanes, b: Lanes) -> Lanes {
    (a | b) - (((a ^ b) >> 1) & Wrapping(0x7f7f_7f7f_7f7f_7f7f))
}

/// Takes the mean of each two samples of `N` bytes.
pub(super) fn halve<const N: usize>(out: &mut [u8], row: &[u8]) {
    map(out, row, |word: [u8; 8]| {
        let word = load(&word);
        even_samples::<N>(mean(word, word >> (N << 3)))
    });
}

/// The weight at which [`mix`] and [`blend`] take only their second input.
pub(super) const FULL_WEIGHT: u64 = 256;

/// The weighted mean of the [`EVEN_BYTES`] of `a` and `b`.
#[inline(always)]
pub(super) fn mix(a: Lanes, b: Lanes, weight: u64) -> Lanes {
    let (a, b) = (a & EVEN_BYTES, b & EVEN_BYTES);
    let sum = (a << 8) + (b - a) * Wrapping(weight) + Wrapping(0x0080_0080_0080_0080);
    (sum >> 8) & EVEN_BYTES
}

/// Takes the weighted mean of two rows.
pub(super) fn blend(out: &mut [u8], rows: [&[u8]; 2], weight: u64) {
    if weight == FULL_WEIGHT / 2 {
        return combine(out, rows, |a: [u8; 8], b| {
            mean(load(&a), load(&b)).0.to_le_bytes()
        });
    }
    combine(out, rows, |a: [u8; 8], b| {
        let (a, b) = (load(&a), load(&b));
        let word = mix(a, b, weight) | (mix(a >> 8, b >> 8, weight) << 8);
        word.0.to_le_bytes()
    });
}
