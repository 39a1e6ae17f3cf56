//! The functions that make one value of many rows.

use crate::datum::{self, Datum, Kinds as K};
use crate::syntax::ast::Arithmetic;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregator {
    CountRows,
    Count,
    Sum,
    Mean,
    Min,
    Max,
    Collect,
    SampleDeviation,
    Deviation,
    NearestPercentile,
    Percentile,
}

/// In the order of the enum.
const ALL: [(Aggregator, &str, &[K]); 11] = [
    (Aggregator::CountRows, "count(*)", &[]),
    (Aggregator::Count, "count", &[K::ANY]),
    (Aggregator::Sum, "sum", &[K::AMOUNT]),
    (Aggregator::Mean, "avg", &[K::AMOUNT]),
    (Aggregator::Min, "min", &[K::ANY]),
    (Aggregator::Max, "max", &[K::ANY]),
    (Aggregator::Collect, "collect", &[K::ANY]),
    (Aggregator::SampleDeviation, "stDev", &[K::NUMBER]),
    (Aggregator::Deviation, "stDevP", &[K::NUMBER]),
    (Aggregator::NearestPercentile, "percentileDisc", &[K::NUMBER; 2]),
    (Aggregator::Percentile, "percentileCont", &[K::NUMBER; 2]),
];

impl Aggregator {
    pub fn named(name: &str) -> Option<Self> {
        ALL.iter().find(|(_, known, _)| known.eq_ignore_ascii_case(name)).map(|row| row.0)
    }

    pub(super) fn names() -> impl Iterator<Item = &'static str> {
        ALL[1..].iter().map(|row| row.1)
    }

    /// Its name, and what it takes.
    pub fn signature(self) -> (&'static str, &'static [K]) {
        (ALL[self as usize].1, ALL[self as usize].2)
    }

    /// Whether it needs all the values at the end.
    pub fn keeps_values(self) -> bool {
        !matches!(
            self,
            Self::CountRows | Self::Count | Self::Sum | Self::Mean | Self::Min | Self::Max
        )
    }
}

/// What one function has seen of one group.
#[derive(Default)]
pub struct Accumulator {
    /// The sum, the extreme, or the percentile that is asked for.
    value: Datum,
    values: Vec<Datum>,
}

impl Accumulator {
    /// Adds to a sum of integers, if it is one and stays one. Says whether it did.
    #[inline]
    pub fn add_int(&mut self, int: i64) -> bool {
        let Datum::Int(sum) = &mut self.value else { return false };
        sum.checked_add(int).map(|new| *sum = new).is_some()
    }

    /// The same for floats.
    #[inline]
    pub fn add_float(&mut self, float: f64) -> bool {
        let Datum::Float(sum) = &mut self.value else { return false };
        *sum += float;
        true
    }

    /// Takes a value that is not null, and says how many bytes more it holds for that.
    pub fn add(&mut self, function: Aggregator, value: &Datum) -> Result<usize> {
        use Aggregator::*;
        let wanted = function.signature().1[0];
        if !value.kind().meets(wanted) {
            return Err(value.is_not(wanted));
        }
        let before = self.value.heap_bytes();
        match function {
            CountRows | Count => {}
            _ if function.keeps_values() => {
                self.values.push(value.clone());
                return Ok(size_of::<Datum>().saturating_add(value.heap_bytes()));
            }
            _ if self.value.is_null() => self.value = value.clone(),
            Min if *value < self.value => self.value = value.clone(),
            Max if *value >= self.value => self.value = value.clone(),
            Min | Max => {}
            _ => {
                self.value = match datum::apply(Arithmetic::Add, &self.value, value) {
                    // A mean has no need of a sum that fits.
                    Err(_) if function == Mean => (self.value.number()? + value.number()?).into(),
                    sum => sum?,
                }
            }
        }
        Ok(self.value.heap_bytes().saturating_sub(before))
    }

    pub fn set_percentile(&mut self, percentile: Datum) -> Result<()> {
        if !(0.0..=1.0).contains(&percentile.number()?) {
            return Err(Error::argument("a percentile must be from 0.0 to 1.0"));
        }
        self.value = percentile;
        Ok(())
    }

    /// `count` is how many values or rows there were.
    pub fn finish(mut self, function: Aggregator, count: u64) -> Result<Datum> {
        use Aggregator::*;
        match function {
            CountRows | Count => count.try_into().map(Datum::Int).map_err(|_| Error::overflow()),
            Sum if self.value.is_null() => Ok(Datum::Int(0)),
            Sum | Min | Max => Ok(self.value),
            Mean => datum::apply(Arithmetic::Divide, &self.value, &(count as f64).into()),
            Collect => Datum::list(self.values),
            SampleDeviation | Deviation => {
                let numbers = self.values.iter().map(Datum::number).collect::<Result<Vec<_>>>()?;
                let mean = numbers.iter().sum::<f64>() / numbers.len() as f64;
                let squares = numbers.iter().fold(0.0, |sum, number| sum + (number - mean).powi(2));
                let freedom =
                    numbers.len().saturating_sub(usize::from(function == SampleDeviation));
                Ok((squares / freedom.max(1) as f64).sqrt().into())
            }
            NearestPercentile | Percentile if self.values.is_empty() => Ok(Datum::Null),
            NearestPercentile | Percentile => {
                self.values.sort_unstable();
                let (share, count) = (self.value.number()?, self.values.len() as f64);
                if function == NearestPercentile {
                    return Ok(self
                        .values
                        .swap_remove(((share * count).ceil() as usize).saturating_sub(1)));
                }
                let place = share * (count - 1.0);
                let [below, above] =
                    [place.floor(), place.ceil()].map(|at| self.values[at as usize].number());
                let below = below?;
                Ok((below + (above? - below) * place.fract()).into())
            }
        }
    }
}
