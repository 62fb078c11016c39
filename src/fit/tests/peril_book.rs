//! A simulated book with columns for each of three perils, of which glass has no counts and is optional.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Gamma, Poisson};

/// Where it keeps each column.
pub mod column {
    pub const POLICY: usize = 0;
    pub const YEAR: usize = 1;
    pub const HAS_GLASS: usize = 3;
    pub const PREMIUM: usize = 4;
    pub const FIRE: [usize; 2] = [5, 6];
    pub const THEFT: [usize; 2] = [7, 8];
    pub const GLASS: usize = 9;
}

pub const TABLES: &str = "
[perils.fire]
count = 'fire_claims'
amount = 'fire'
[perils.theft]
count = 'theft_claims'
amount = 'theft'
[perils.glass]
count = 'none'
amount = 'glass'
where = ['has_glass=1']
";

#[derive(Clone, Copy, PartialEq)]
pub enum Proneness {
    /// A policy's is the same in every peril.
    Shared,
    Independent,
}

pub fn book(policies: usize, proneness: Proneness) -> String {
    let chance = &mut ChaCha8Rng::seed_from_u64(11);
    let gamma =
        |shape: f64, mean: f64, chance: &mut ChaCha8Rng| Gamma::new(shape, mean / shape).unwrap().sample(chance);
    let mut text = "policy,year,region,has_glass,premium,fire_claims,fire,theft_claims,theft,glass\n".to_owned();
    for policy in 0..policies {
        let own: [f64; 3] = std::array::from_fn(|_| gamma(1.5, 1.0, chance));
        let risks = if proneness == Proneness::Shared { [own[0]; 3] } else { own };
        let (region, relativity) = [("North", 0.8), ("South", 1.2)][policy % 2];
        let has_glass = u8::from(policy % 3 > 0);
        for year in 2020..2025 {
            let mut draw = |frequency: f64, size: f64| {
                let count: f64 = Poisson::new(frequency * relativity + 1e-9).unwrap().sample(chance);
                (count, if count > 0.0 { gamma(3.0 * count, size * count, chance).ceil() } else { 0.0 })
            };
            let (fires, fire) = draw(0.3 * risks[0], 3_000.0);
            let (thefts, theft) = draw(0.5 * risks[1], 900.0);
            let (_, glass) = draw(0.6 * risks[2] * f64::from(has_glass), 200.0);
            let premium = 2_000 + policy % 400;
            text += &format!(
                "P{policy:04},{year},{region},{has_glass},{premium},{fires},{fire},{thefts},{theft},{glass}\n"
            );
        }
    }
    text
}

/// Fire and theft, each on a row of its own under this name, with half of the premium.
pub fn long_table(book: &str, names: [&str; 2]) -> String {
    let mut text = "policy,year,region,cover,premium,claims,amount\n".to_owned();
    for row in book.lines().skip(1).map(|line| Vec::from_iter(line.split(','))) {
        let premium = row[column::PREMIUM].parse::<f64>().unwrap() / 2.0;
        for (name, [count, amount]) in names.into_iter().zip([column::FIRE, column::THEFT]) {
            text += &format!("{},\"{name}\",{premium},{},{}\n", row[..3].join(","), row[count], row[amount]);
        }
    }
    text
}
