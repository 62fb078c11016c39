//! Cutting a number's range into bands with round edges, in each of which a curve is nearly flat.

use super::key::Bands;
use crate::tariff::rating::tidied;

/// The points of a band at which the curve is compared with its middle.
const PROBES: u32 = 8;
/// No table that is worth having needs more.
pub const MOST_LINES: usize = 200_000;

pub struct Banding<'a> {
    /// Whether two values have rates near enough to be one.
    pub are_close: &'a dyn Fn(f64, f64) -> bool,
    pub is_whole: bool,
}

/// It runs from its first value up to, and not including, its second.
#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Banding<'_> {
    /// `fixed_edges` are those at which the rate jumps. Cutting stops once there are too many bands.
    pub fn cut(&self, [low, high]: [f64; 2], fixed_edges: &[f64], rates_empty: bool) -> Bands {
        let inner = fixed_edges.iter().map(|&edge| if self.is_whole { edge.ceil() } else { edge });
        let mut ends = vec![low];
        ends.extend(inner.filter(|&edge| low < edge && edge <= high));
        ends.push(if self.is_whole { high + 1.0 } else { high.next_up() });
        ends.dedup();
        let mut spans = Vec::new();
        for pair in ends.windows(2) {
            self.refine(Span(pair[0], pair[1]), 10_f64.powf((pair[1] - pair[0]).log10().ceil()), &mut spans);
        }
        Bands {
            edges: spans[1..].iter().map(|span| span.0).collect(),
            typical: spans.iter().map(|&span| self.middle(span)).collect(),
            rates_empty,
            is_whole: self.is_whole,
        }
    }

    /// A power of ten is halved, or cut in fifths, or else in tenths that are each treated likewise.
    fn refine(&self, span: Span, power_of_ten: f64, spans: &mut Vec<Span>) {
        let is_finest = power_of_ten < 1e-8 * span.0.abs().max(span.1.abs()) || spans.len() > MOST_LINES;
        if is_finest || self.is_flat(span) {
            return spans.push(span);
        }
        let mut coarse = [2.0, 5.0].into_iter().map(|parts| pieces(span, power_of_ten / parts));
        match coarse.find(|pieces| pieces.iter().all(|&piece| self.is_flat(piece))) {
            Some(pieces) => spans.extend(pieces),
            None => pieces(span, power_of_ten / 10.0)
                .into_iter()
                .for_each(|piece| self.refine(piece, power_of_ten / 10.0, spans)),
        }
    }

    fn last(&self, Span(from, below): Span) -> f64 {
        (if self.is_whole { below - 1.0 } else { below.next_down() }).max(from)
    }

    fn middle(&self, span: Span) -> f64 {
        span.0.midpoint(self.last(span))
    }

    fn is_flat(&self, span: Span) -> bool {
        let [first, middle, last] = [span.0, self.middle(span), self.last(span)];
        let probe = |step: u32| (first + (last - first) * f64::from(step) / f64::from(PROBES)).min(last);
        (0..=PROBES).all(|step| (self.are_close)(probe(step), middle))
    }
}

/// Cut at each multiple of `step`.
fn pieces(Span(from, below): Span, step: f64) -> Vec<Span> {
    let multiples = (0..=11).map(|count| tidied(((from / step).floor() + f64::from(count)) * step));
    let mut ends = vec![from];
    ends.extend(multiples.filter(|&edge| from < edge && edge < below));
    ends.push(below);
    ends.dedup();
    ends.windows(2).map(|pair| Span(pair[0], pair[1])).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::tariff::terms::term::band_of;
    use crate::testing::seeded;

    #[test]
    fn a_gentle_slope_gets_the_roundest_bands_that_will_do() {
        let banding = Banding { are_close: &|a, b| (a - b).abs() <= 2.0, is_whole: true };
        assert_eq!(banding.cut([18.0, 41.0], &[32.5], false).edges, [20.0, 25.0, 30.0, 33.0, 35.0, 40.0]);
    }

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn every_value_is_close_to_that_of_its_band(power in -1.5..1.5_f64, low in 1e-3..1e4_f64, reach in 1.0..1e3_f64) {
            let are_close = |a: f64, b: f64| (power * (a / b).ln()).abs() <= 0.004;
            let bands = Banding { are_close: &are_close, is_whole: false }.cut([low, low * reach], &[], false);
            let between = (0..=500).map(|step| low * reach.powf(f64::from(step) / 500.0));
            let below_edges = bands.edges.iter().map(|edge| edge.next_down());
            for value in between.chain(below_edges).chain(bands.edges.iter().copied()) {
                prop_assert!(are_close(value, bands.typical[band_of(&bands.edges, value)]), "{value}");
            }
        }
    }
}
