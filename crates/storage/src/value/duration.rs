//! Lengths of time.

use std::fmt;

use super::time::write_fraction;

const SECOND: i128 = 1_000_000_000;

/// A length of time in months, days and seconds. The three are kept apart, since months differ in
/// their days and days in their seconds. Each may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
// Without padding it leaves a `Value` at four words.
#[repr(Rust, packed(4))]
pub struct Duration {
    months: i64,
    days: i64,
    seconds: i64,
    nanoseconds: u32,
}

impl Duration {
    /// `None` if the nanoseconds come to more seconds than 64 bits hold.
    pub fn new(months: i64, days: i64, nanoseconds: i128) -> Option<Self> {
        let seconds = nanoseconds.div_euclid(SECOND).try_into().ok()?;
        Some(Self { months, days, seconds, nanoseconds: nanoseconds.rem_euclid(SECOND) as u32 })
    }

    /// Its months, with twelve for each year.
    pub fn months(self) -> i64 {
        self.months
    }

    /// Its days, with seven for each week.
    pub fn days(self) -> i64 {
        self.days
    }

    /// Its hours, minutes and seconds, as whole seconds rounded down.
    pub fn seconds(self) -> i64 {
        self.seconds
    }

    /// Nanoseconds past [`seconds`](Self::seconds).
    pub fn nanoseconds(self) -> u32 {
        self.nanoseconds
    }

    /// All that it has besides months and days, in nanoseconds.
    pub fn total_nanoseconds(self) -> i128 {
        i128::from(self.seconds) * SECOND + i128::from(self.nanoseconds)
    }
}

/// As ISO 8601 has it, with a sign on each part: `P1Y2M-3DT4H0.5S`.
impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |f: &mut fmt::Formatter<'_>, count: i128, unit| match count {
            0 => Ok(()),
            _ => write!(f, "{count}{unit}"),
        };
        let (months, time) = (i128::from(self.months), self.total_nanoseconds());
        f.write_str("P")?;
        part(f, months / 12, 'Y')?;
        part(f, months % 12, 'M')?;
        part(f, self.days.into(), 'D')?;
        if time == 0 {
            return f.write_str(if *self == Self::default() { "T0S" } else { "" });
        }
        f.write_str("T")?;
        part(f, time / (3600 * SECOND), 'H')?;
        part(f, time / (60 * SECOND) % 60, 'M')?;
        let rest = time % (60 * SECOND);
        if rest != 0 {
            write!(f, "{}{}", if rest < 0 { "-" } else { "" }, rest.abs() / SECOND)?;
            write_fraction(f, (rest.abs() % SECOND) as u32)?;
            f.write_str("S")?;
        }
        Ok(())
    }
}
