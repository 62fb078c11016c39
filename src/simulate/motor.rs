//! The true tariff of the simulated motor book.

/// A level's share of the book, and its relativities for frequency and severity.
pub struct TrueLevel {
    pub name: &'static str,
    pub(super) share: f64,
    pub frequency: f64,
    pub severity: f64,
}

const fn level(name: &'static str, share: f64, frequency: f64, severity: f64) -> TrueLevel {
    TrueLevel { name, share, frequency, severity }
}

pub const REGIONS: [TrueLevel; 12] = [
    level("Central", 16.0, 1.0, 1.0),
    level("Capital", 12.0, 1.45, 1.15),
    level("North", 10.0, 0.9, 0.95),
    level("South", 10.0, 1.1, 1.05),
    level("East", 9.0, 0.95, 1.0),
    level("West", 9.0, 1.05, 0.95),
    level("Coast", 8.0, 1.15, 1.1),
    level("Valley", 7.0, 0.85, 0.9),
    level("Harbour", 6.0, 1.3, 1.05),
    level("Lakes", 5.0, 0.8, 0.95),
    level("Highlands", 4.0, 0.7, 1.1),
    level("Islands", 4.0, 0.65, 1.2),
];

pub const VEHICLES: [TrueLevel; 8] = [
    level("Hatchback", 26.0, 1.0, 1.0),
    level("Saloon", 17.0, 0.95, 1.05),
    level("SUV", 16.0, 1.05, 1.2),
    level("City car", 12.0, 0.9, 0.8),
    level("Estate", 10.0, 0.9, 1.0),
    level("Van", 9.0, 1.3, 1.1),
    level("Pickup", 5.0, 1.15, 1.25),
    level("Sports", 5.0, 1.5, 1.6),
];

/// No effect on claims: a factor for segments that is not in the tariff.
pub const CHANNELS: [&str; 3] = ["Broker", "Direct", "Online"];

/// The log-linear part of a tariff.
pub struct TrueSlopes {
    /// It is the effect per year of the driver's age.
    pub age: f64,
    /// It is the effect per unit of the logarithm of the vehicle's value.
    pub log_value: f64,
}

pub const FREQUENCY_SLOPES: TrueSlopes = TrueSlopes { age: -0.012, log_value: 0.15 };
pub const SEVERITY_SLOPES: TrueSlopes = TrueSlopes { age: -0.003, log_value: 0.35 };

impl TrueSlopes {
    /// It is against a driver of 45 with a vehicle worth 15,000.
    pub(super) fn relativity(&self, driver_age: f64, vehicle_value: f64) -> f64 {
        (self.age * (driver_age - 45.0) + self.log_value * (vehicle_value / 15_000.0).ln()).exp()
    }
}
