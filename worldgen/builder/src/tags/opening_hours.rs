//! The times in a condition, as `opening_hours` writes them: dates, weekdays and hours.

const WEEKDAYS: [&str; 7] = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"];
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY: u32 = 24 * 60;

/// A local date and time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    date: Date,
    /// From 0 for Monday.
    weekday: usize,
    /// Since midnight.
    minute: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Date {
    /// `None` for every year.
    year: Option<u32>,
    /// From 0 for January.
    month: usize,
    day: u32,
}

impl Moment {
    /// From text such as `2025-06-02 08:30`.
    pub fn parse(text: &str) -> Option<Self> {
        let (date, time) = text.trim().split_once([' ', 'T'])?;
        let numbers: Vec<u32> = date.split('-').map(|it| it.parse().ok()).collect::<Option<_>>()?;
        let [year @ 1..=9999, month @ 1..=12, day] = numbers[..] else { return None };
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let lengths = [31, 28 + u32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        let month = month as usize - 1;
        if !(1..=lengths[month]).contains(&day) {
            return None;
        }
        // The first day of the year 1 was a Monday.
        let past = year - 1;
        let earlier_years = 365 * past + past / 4 - past / 100 + past / 400;
        let days = earlier_years + lengths[..month].iter().sum::<u32>() + day - 1;
        Some(Self {
            date: Date { year: Some(year), month, day },
            weekday: days as usize % 7,
            minute: minute_of(time).filter(|&it| it < DAY)?,
        })
    }
}

/// Whether a moment is among the times; `None` if they cannot be read. No day is a holiday.
pub fn covers(text: &str, moment: Moment) -> Option<bool> {
    let mut covered = false;
    for group in text.split(';').filter(|it| !it.trim().is_empty()) {
        let rules: Vec<Rule> = additional_rules(group).map(Rule::parse).collect::<Option<_>>()?;
        // A later rule replaces the earlier ones on the days that it names.
        if rules.iter().any(|rule| rule.names_days() && !rule.is_off && rule.is_on(moment, 0)) {
            covered = false;
        }
        for rule in rules.iter().filter(|rule| rule.covers(moment)) {
            covered = !rule.is_off;
        }
    }
    Some(covered)
}

/// Splits `Mo-Fr 07:00-09:00, Sa 08:00-12:00` at each comma between a time and a day.
fn additional_rules(text: &str) -> impl Iterator<Item = &str> {
    let starts_rule = |&at: &usize| {
        text[..at].trim_end().bytes().nth_back(2) == Some(b':')
            && text[at + 1..].trim_start().starts_with(|c: char| c.is_ascii_alphabetic())
    };
    let commas = text.match_indices(',').map(|(at, _)| at).filter(starts_rule);
    let ends: Vec<usize> = commas.chain([text.len()]).collect();
    let mut start = 0;
    ends.into_iter().map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// Dates, weekdays and hours. Each that is empty stands for all.
#[derive(Default)]
struct Rule {
    dates: Vec<[Date; 2]>,
    /// `None` for holidays.
    weekdays: Vec<Option<[usize; 2]>>,
    minutes: Vec<[u32; 2]>,
    is_off: bool,
}

impl Rule {
    fn parse(text: &str) -> Option<Self> {
        let mut rule = Self::default();
        let tight = text.replace(" - ", "-").replace(',', " , ");
        let mut dates = String::new();
        for word in tight.split_whitespace() {
            let (from, to) = word.split_once('-').unwrap_or((word, word));
            let weekday = |name| WEEKDAYS.iter().position(|&it| it == name);
            match (word, weekday(from).zip(weekday(to)), minute_of(from).zip(minute_of(to))) {
                ("off" | "closed", ..) => rule.is_off = true,
                ("PH" | "SH", ..) => rule.weekdays.push(None),
                (_, Some(days), _) => rule.weekdays.push(Some(days.into())),
                (.., Some(minutes)) => rule.minutes.push(minutes.into()),
                _ => dates.extend([word.trim_end_matches(':'), " "]),
            }
        }
        let ranges = dates.split(',').filter(|it| !it.trim().is_empty());
        rule.dates = ranges.map(date_range).collect::<Option<_>>()?;
        (rule.names_days() || !rule.minutes.is_empty()).then_some(rule)
    }

    fn names_days(&self) -> bool {
        !self.dates.is_empty() || !self.weekdays.is_empty()
    }

    /// Whether it is for the day that is `days_back` before a moment.
    fn is_on(&self, moment: Moment, days_back: usize) -> bool {
        let weekday = (moment.weekday + 7 - days_back) % 7;
        let has_date = |&[from, to]: &[Date; 2]| {
            wraps_round([from, to], Date { year: from.year.and(moment.date.year), ..moment.date })
        };
        let mut weekdays = self.weekdays.iter().flatten();
        (self.dates.is_empty() || self.dates.iter().any(has_date))
            && (self.weekdays.is_empty() || weekdays.any(|&range| wraps_round(range, weekday)))
    }

    fn covers(&self, moment: Moment) -> bool {
        let has_minute = |&[from, to]: &[u32; 2]| {
            // Hours that end before they start run on past midnight.
            let hours = from..if to <= from { to + DAY } else { to };
            (self.is_on(moment, 0) && hours.contains(&moment.minute))
                || (self.is_on(moment, 1) && hours.contains(&(moment.minute + DAY)))
        };
        (self.minutes.is_empty() && self.is_on(moment, 0)) || self.minutes.iter().any(has_minute)
    }
}

/// Whether a range, which may run over the end of the week or the year, has a value.
fn wraps_round<T: Ord>([from, to]: [T; 2], value: T) -> bool {
    if from <= to { from <= value && value <= to } else { from <= value || value <= to }
}

/// From `08:30`.
fn minute_of(text: &str) -> Option<u32> {
    let (hour, minute) = text.trim().split_once(':')?;
    let hour = hour.parse::<u32>().ok().filter(|&it| it <= 48)?;
    Some(60 * hour + minute.parse::<u32>().ok().filter(|&it| it < 60)?)
}

/// From `Nov-Mar`, `Dec 24-26` or `2025 Jun 01-2025 Aug 31`.
fn date_range(text: &str) -> Option<[Date; 2]> {
    let (from, to) = text.split_once('-').unwrap_or((text, text));
    let date = |text: &str, mut year: Option<u32>, mut month: Option<usize>, mut day: u32| {
        for word in text.split_whitespace() {
            match word.parse() {
                Ok(number @ 1..=31) => day = number,
                Ok(number) => year = Some(number),
                Err(_) => month = Some(MONTHS.iter().position(|&it| it == word)?),
            }
        }
        Some(Date { year, month: month?, day })
    };
    let from = date(from, None, None, 1)?;
    let to = date(to, from.year, Some(from.month), 31)?;
    Some([from, Date { year: from.year.and(to.year), ..to }])
}
