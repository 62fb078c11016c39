//! A simulated book as a table.

use crate::keyword::Keyword;
use crate::panel::PeriodUnit;
use crate::report::table::Format::{Fixed, Text, Whole};
use crate::report::table::{Cell, Table, cells, column};
use crate::simulate::book::{SimulatedRow, Simulation};
use crate::simulate::motor::{CHANNELS, VEHICLES};

pub fn table(simulation: Simulation, rows: Vec<SimulatedRow>) -> Table {
    let in_years = simulation.unit == PeriodUnit::Year;
    let columns = vec![
        column("policy_id", Text),
        column(simulation.unit.name(), if in_years { Whole } else { Text }),
        column("exposure", Fixed(2)),
        column("region", Text),
        column("vehicle", Text),
        column("driver_age", Whole),
        column("vehicle_value", Whole),
        column("channel", Text),
        column("claim_count", Whole),
        column("claim_amount", Fixed(2)),
    ];
    Table::computed(columns, rows.len(), move |index| {
        let row = &rows[index];
        let period = simulation.period_label(row.period);
        cells![
            simulation.policy_id(row.policy),
            period.parse().map_or(Cell::Text(period), Cell::Number),
            row.exposure,
            simulation.region_name(row.region),
            VEHICLES[usize::from(row.vehicle)].name,
            f64::from(row.driver_age),
            f64::from(row.vehicle_value),
            CHANNELS[usize::from(row.channel)],
            f64::from(row.count),
            row.amount,
        ]
    })
}
