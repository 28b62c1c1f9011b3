// SPDX-License-Identifier: GPL-2.0

//! Fixed-point numbers, since the kernel has no floating point.

const FRACTION_BITS: u32 = 24;

/// A number with 24 binary places. Arithmetic saturates, and division by zero gives zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fixed(i64);

impl Fixed {
    /// 0.
    pub const ZERO: Self = Self(0);
    /// 1.
    pub const ONE: Self = Self(1 << FRACTION_BITS);

    /// `numerator / denominator`.
    pub const fn ratio(numerator: i64, denominator: i64) -> Self {
        Self(numerator).over(Self(denominator))
    }

    /// A figure of four decimal places, the way that the standards give most of theirs.
    pub const fn decimal(ten_thousandths: i64) -> Self {
        Self::ratio(ten_thousandths, 10_000)
    }

    /// The integer nearest to `self * scale`.
    pub const fn scaled(self, scale: i64) -> i64 {
        self.times(Self(scale)).0
    }

    /// `self + other`.
    pub const fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// `self - other`.
    pub const fn minus(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// `self * other`.
    pub const fn times(self, other: Self) -> Self {
        const HALF: i64 = 1 << (FRACTION_BITS - 1);
        Self(self.0.saturating_mul(other.0).saturating_add(HALF) >> FRACTION_BITS)
    }

    /// `self / other`.
    pub const fn over(self, other: Self) -> Self {
        match self.0.saturating_mul(Self::ONE.0).checked_div(other.0) {
            Some(quotient) => Self(quotient),
            None => Self::ZERO,
        }
    }

    /// Whether `self < other`.
    pub const fn is_below(self, other: Self) -> bool {
        self.0 < other.0
    }

    /// The nearest number in 0..=1.
    pub fn unit(self) -> Self {
        self.max(Self::ZERO).min(Self::ONE)
    }

    /// `self` to the power of a positive `exponent`, with `self` taken to be in 0..=1.
    pub const fn pow(self, exponent: Self) -> Self {
        if self.0 <= 0 {
            Self::ZERO
        } else if self.0 >= Self::ONE.0 {
            Self::ONE
        } else {
            self.halvings().times(exponent).halved()
        }
    }

    /// `-log2(self)`, for `self` between 0 and 1. Each squaring yields one more binary place.
    const fn halvings(self) -> Self {
        let whole = self.0.leading_zeros().saturating_sub(63 - FRACTION_BITS);
        let mut mantissa = Self(self.0.wrapping_shl(whole));
        let mut result = (whole as i64) << FRACTION_BITS;
        let mut place = Self::ONE.0 >> 1;
        while place != 0 {
            mantissa = mantissa.times(mantissa);
            if mantissa.0 >= Self::ONE.0 << 1 {
                mantissa.0 >>= 1;
                result = result.saturating_sub(place);
            }
            place >>= 1;
        }
        Self(result)
    }

    /// `2^-self`, for `self` of 0 or more, by the exponential series.
    const fn halved(self) -> Self {
        const MINUS_LN_2: Fixed = Fixed::ratio(-693_147_181, 1_000_000_000);
        let whole = self.0 >> FRACTION_BITS;
        if whole > FRACTION_BITS as i64 {
            return Self::ZERO;
        }
        let x = Self(self.0 & Self::ONE.0.wrapping_sub(1)).times(MINUS_LN_2);
        let mut sum = Self::ONE;
        let mut term = 9i64;
        while term > 0 {
            sum = Self::ONE.plus(sum.times(x).over(Self(term << FRACTION_BITS)));
            term = term.wrapping_sub(1);
        }
        Self(sum.0.wrapping_shr(whole as u32))
    }

    /// The cosine and sine of an angle within ±π, by their series.
    pub fn cos_sin(self) -> (Self, Self) {
        // Horner's rule on e^(ix).
        (1..=20)
            .rev()
            .fold((Self::ONE, Self::ZERO), |(cos, sin), term| {
                let step = self.over(Self(term << FRACTION_BITS));
                (Self::ONE.minus(sin.times(step)), cos.times(step))
            })
    }

    /// `-self`.
    pub const fn negated(self) -> Self {
        Self::ZERO.minus(self)
    }
}

/// The sum of the products of `a` and `b`.
pub fn dot(a: [Fixed; 3], b: [Fixed; 3]) -> Fixed {
    a[0].times(b[0])
        .plus(a[1].times(b[1]))
        .plus(a[2].times(b[2]))
}

/// A 3x3 matrix, by rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Linear(pub [[Fixed; 3]; 3]);

impl Linear {
    /// The matrix that scales each component by its own factor.
    pub const fn diagonal([a, b, c]: [Fixed; 3]) -> Self {
        const O: Fixed = Fixed::ZERO;
        Self([[a, O, O], [O, b, O], [O, O, c]])
    }

    /// Its product with a column.
    pub fn apply(&self, column: [Fixed; 3]) -> [Fixed; 3] {
        self.0.map(|row| dot(row, column))
    }

    /// The matrix that applies `self`, then `next`.
    pub fn then(&self, next: &Self) -> Self {
        let columns = self.transposed();
        Self(next.0.map(|row| columns.apply(row)))
    }

    /// Its rows as columns.
    pub const fn transposed(&self) -> Self {
        let [[a, b, c], [d, e, f], [g, h, i]] = self.0;
        Self([[a, d, g], [b, e, h], [c, f, i]])
    }

    /// Its inverse.
    pub fn inverse(&self) -> Self {
        let cross = |[a, b, c]: [Fixed; 3], [x, y, z]: [Fixed; 3]| {
            [
                b.times(z).minus(c.times(y)),
                c.times(x).minus(a.times(z)),
                a.times(y).minus(b.times(x)),
            ]
        };
        let [a, b, c] = self.0;
        let cofactors = [cross(b, c), cross(c, a), cross(a, b)];
        let determinant = dot(a, cofactors[0]);
        Self(cofactors.map(|row| row.map(|value| value.over(determinant)))).transposed()
    }
}
