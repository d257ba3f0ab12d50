//! `--coverage`, `--lcov` and `--min-coverage`, for `check` and `monitor`.

use std::fmt::Write;
use std::path::PathBuf;

use cspe_coverage::{Recorder, SiteKind};
use cspe_ide::simulator::Style;
use cspe_model::TextRange;
use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Serializer;
use serde_json::value::RawValue;

use super::answer::Answer;
use super::args::CoverageArgs;
use super::output::{Output, to_stderr};
use super::places::Places;
use super::printable::printable;
use super::{json, report_file};

#[derive(Serialize)]
pub struct Site {
    #[serde(flatten)]
    pub place: json::Place,
    kind: &'static str,
    hits: u64,
    #[serde(skip)]
    pub text: String,
}

/// The hits in any number of specs. A file that several include has one set of sites.
#[derive(Default)]
pub struct Coverage {
    files: IndexMap<PathBuf, IndexMap<TextRange, Site>>,
    is_cut: bool,
    /// The sites that some search has hit, which counts once however many did.
    searched: rustc_hash::FxHashSet<(usize, TextRange)>,
}

#[derive(Serialize)]
pub struct Listing<'a> {
    covered: usize,
    total: usize,
    exhaustive: bool,
    sites: Vec<&'a Site>,
}

impl Coverage {
    pub fn of(recorder: &Recorder, places: &mut Places) -> Self {
        let mut coverage = Self::default();
        coverage.add(recorder, places);
        coverage
    }

    pub fn add(&mut self, recorder: &Recorder, places: &mut Places) {
        self.is_cut |= !recorder.is_exhaustive();
        for (site, hits) in recorder.hits() {
            let (program, span) = (places.program, site.span);
            let file = self.files.entry(program[span.file].path.clone());
            let is_first_search =
                hits.by_search && self.searched.insert((file.index(), span.range));
            let known = file.or_default().entry(span.range).or_insert_with(|| Site {
                place: places.span(span),
                kind: site.kind.name(),
                hits: 0,
                text: program.excerpt(span),
            });
            known.hits =
                known.hits.saturating_add(hits.by_traces).saturating_add(is_first_search.into());
        }
        self.files
            .values_mut()
            .for_each(|sites| sites.sort_by_cached_key(|range, _| (range.start(), range.end())));
    }

    fn sites(&self) -> impl Iterator<Item = &Site> {
        self.files.values().flat_map(IndexMap::values)
    }

    pub fn never_hit(&self) -> impl Iterator<Item = &Site> {
        self.sites().filter(|site| site.hits == 0)
    }

    /// How many of a kind were hit, and how many there are.
    fn share(&self, kind: SiteKind) -> (usize, usize) {
        let sites = self.sites().filter(|site| site.kind == kind.name());
        sites.fold((0, 0), |(hit, all), site| (hit + usize::from(site.hits > 0), all + 1))
    }

    pub fn listing(&self) -> Listing<'_> {
        let (covered, total) = self.share(SiteKind::Prefix);
        Listing { covered, total, exhaustive: !self.is_cut, sites: self.sites().collect() }
    }

    /// An object that has some key already, with the key `coverage` too.
    pub fn added_to(&self, object: &RawValue) -> Box<RawValue> {
        let mut text = object.get().as_bytes().strip_suffix(b"}").unwrap_or_default().to_vec();
        text.extend(br#","coverage":"#);
        let _ = self
            .listing()
            .serialize(&mut Serializer::with_formatter(&mut text, super::printable::Json));
        RawValue::from_string(format!("{}}}", String::from_utf8_lossy(&text)))
            .expect("both parts are JSON")
    }

    /// Saves the LCOV file, and gives a command's answer once `--min-coverage` has had its say.
    pub fn conclude(&self, answer: Answer, args: &CoverageArgs) -> Answer {
        if let Err(problem) = self.save(args) {
            to_stderr(&format!("error: {}", printable(&problem)));
            return Answer::Unknown;
        }
        let Some((short, why)) = self.shortfall(args) else { return answer };
        to_stderr(&why);
        if answer == Answer::No { answer } else { short }
    }

    /// What to say of a site that has no hit.
    pub fn miss(&self) -> &'static str {
        if self.is_cut { "not seen to be hit" } else { "never hit" }
    }

    pub fn summary(&self) -> String {
        cspe_ide::coverage::summary(
            self.share(SiteKind::Prefix),
            self.share(SiteKind::Fail),
            !self.is_cut,
        )
    }

    pub fn print(&self, args: &CoverageArgs, out: &mut Output) {
        for Site { place: json::Place { file, range }, text, .. } in
            self.never_hit().filter(|_| args.coverage)
        {
            let place = printable(&format!("{file}:{}:{}:", range.start.line, range.start.column));
            out.line(&format!(
                "{place} {} {}",
                out.paint(Style::Faint, &format!("{}:", self.miss())),
                printable(text)
            ));
        }
        out.line(&self.summary());
    }

    /// Writes the LCOV file, if one is wanted.
    pub fn save(&self, args: &CoverageArgs) -> Result<(), String> {
        args.lcov.as_ref().map_or(Ok(()), |path| report_file::write(path, &self.lcov()))
    }

    /// If `--min-coverage` is not known to be met: the answer, and why.
    pub fn shortfall(&self, args: &CoverageArgs) -> Option<(Answer, String)> {
        let (least, (covered, total)) =
            (args.min_coverage.filter(|&it| it > 0.0)?, self.share(SiteKind::Prefix));
        // The margin keeps a share that is exactly the least from falling short by rounding.
        let is_short = (covered as f64) * 100.0 < least * total as f64 - 1e-6;
        let hit = format!("{covered} of {total} prefixes hit");
        match () {
            () if total == 0 => Some((
                Answer::Unknown,
                "--min-coverage has no prefix to count, since no process that was run has one"
                    .to_owned(),
            )),
            () if !is_short => None,
            () if self.is_cut => Some((
                Answer::Unknown,
                format!("coverage is not known to reach {least}%: at least {hit}"),
            )),
            () => Some((Answer::No, format!("coverage is below {least}%: {hit}"))),
        }
    }

    /// A line has the hits of its most hit site, and each site is a branch of the line that it starts on.
    fn lcov(&self) -> String {
        let mut text = String::new();
        for sites in self.files.values() {
            let sites: Vec<_> = sites.values().collect();
            // The format has no way to write a control character, or a line's end.
            let name = sites[0].place.file.replace(char::is_control, "\u{fffd}");
            let (mut branches, mut lines, mut counted) = (String::new(), String::new(), (0, 0));
            for row in sites
                .chunk_by(|one, other| one.place.range.start.line == other.place.range.start.line)
            {
                let (line, most) = (
                    row[0].place.range.start.line,
                    row.iter().map(|it| it.hits).max().unwrap_or(0),
                );
                for (number, site) in row.iter().enumerate() {
                    let taken = if most == 0 { "-".to_owned() } else { site.hits.to_string() };
                    let _ = writeln!(branches, "BRDA:{line},0,{number},{taken}");
                }
                let _ = writeln!(lines, "DA:{line},{most}");
                counted = (counted.0 + 1, counted.1 + usize::from(most > 0));
            }
            let (found, hit) = (sites.len(), sites.iter().filter(|it| it.hits > 0).count());
            let _ = writeln!(text, "TN:\nSF:{name}\n{branches}BRF:{found}\nBRH:{hit}");
            let _ = writeln!(text, "{lines}LF:{}\nLH:{}\nend_of_record", counted.0, counted.1);
        }
        text
    }
}
