// SPDX-License-Identifier: GPL-2.0

//! Summaries that one disturbed round does not move.

/// The value that `share` of `values` lie below, interpolated. Panics if there are none.
fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
    below + (above - below) * place.fract()
}

pub fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

/// Half the range that the middle half of `values` covers.
pub fn spread(values: &[f64]) -> f64 {
    (quantile(values, 0.75) - quantile(values, 0.25)) / 2.0
}

/// The median of the ratios round by round, in which a slow spell of the machine cancels out.
pub fn ratio(ours: &[f64], theirs: &[f64]) -> f64 {
    let ratios: Vec<_> = ours.iter().zip(theirs).map(|(a, b)| a / b).collect();
    median(&ratios)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_moves_nothing() {
        let values = [4.0, 1000.0, 1.0, 3.0, 2.0];
        assert_eq!((median(&values), spread(&values)), (3.0, 1.0));
    }

    #[test]
    fn medians_of_short_lists() {
        assert_eq!((median(&[7.0]), spread(&[7.0])), (7.0, 0.0));
        assert_eq!(median(&[4.0, 1.0]), 2.5);
    }

    #[test]
    fn ratios_pair_the_rounds() {
        assert_eq!(ratio(&[1.0, 5.0, 9.0], &[2.0, 10.0, 3.0]), 0.5);
    }
}
