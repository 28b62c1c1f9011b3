// SPDX-License-Identifier: GPL-2.0

//! `add`.

use crate::{
    cameras::require_configfs,
    error::Result,
    inventory,
    list::listing,
    plan::Plan,
    report::Report,
    source::{self, Source},
    udev,
};
use clap::{builder::BoolishValueParser, value_parser, Args};
use rivid_model::{
    attribute::{self, Parsed},
    hardware::{Connectors, NodeTypes},
    profile::Profile,
    ring::MAX_BUFFERS,
    table::Text,
};
use rividctl::description::settings::{words, Settings, Words, MAX_CAPTURES};
use std::path::PathBuf;

/// Checks `text` as the module will, which can give its reason only in the kernel's log.
fn checked(text: &str, check: fn(&[u8]) -> Parsed<&[u8]>) -> std::result::Result<String, String> {
    match check(text.as_bytes()) {
        Ok(_) => Ok(text.into()),
        Err(expected) => Err(format!("expected {expected}")),
    }
}

#[derive(Args)]
#[command(after_help = source::help())]
pub struct Add {
    /// Its name: up to 16 letters, digits, '_' or '-'
    #[arg(value_parser = |text: &str| checked(text, attribute::name))]
    name: String,
    /// Offer the modes and controls of another camera
    #[arg(long, value_name = "SOURCE")]
    like: Option<PathBuf>,
    /// The name that applications show, up to 31 bytes [default: that of SOURCE, or NAME]
    #[arg(long, value_parser = |text: &str| checked(text, attribute::label))]
    label: Option<String>,
    /// What it is for: testing software, being a webcam in calls and streams, or standing in for vivid [default: test]
    #[arg(long, value_parser = Profile::ALL.map(|profile| profile.name), ignore_case = true)]
    profile: Option<String>,
    /// Let up to 8 applications use a capture node at once [default: yes for a webcam, else no]
    #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "yes", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    shared: Option<bool>,
    /// Capture nodes. One that is not shared serves one application at a time [default: 1]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = value_parser!(u8).range(1..=i64::from(MAX_CAPTURES)))]
    captures: Option<u8>,
    /// Leave out the output node
    #[arg(long)]
    no_output: bool,
    /// Which frame a full read() ring loses [default: oldest]
    #[arg(long, value_parser = ["oldest", "newest"], ignore_case = true)]
    discard: Option<String>,
    /// Frames in the read() ring [default: 4]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = value_parser!(u8).range(1..=i64::from(MAX_BUFFERS)))]
    read_buffers: Option<u8>,
    /// Use the multi-planar API
    #[arg(long)]
    multiplanar: bool,
    /// The number of its first node; the others follow [default: any]
    #[arg(long, value_name = "N")]
    video_nr: Option<u8>,
    /// The driver name that applications see, up to 15 bytes [default: that of SOURCE, or rivid]
    #[arg(long, value_name = "NAME", value_parser = |text: &str| checked(text, attribute::driver))]
    driver: Option<String>,
    /// With --profile vivid: up to 16 inputs [default: webcam,tv,s-video,hdmi]
    #[arg(long, value_name = "LIST")]
    #[arg(value_parser = |text: &str| words(text, Connectors::parse_inputs))]
    inputs: Option<Words>,
    /// With --profile vivid: up to 16 outputs [default: s-video,hdmi]
    #[arg(long, value_name = "LIST", conflicts_with = "no_output")]
    #[arg(value_parser = |text: &str| words(text, Connectors::parse_outputs))]
    outputs: Option<Words>,
    /// With --profile vivid: some of capture, output, metadata-capture, metadata-output, vbi-capture, vbi-output (or those two with raw- or sliced-), radio-receiver, radio-transmitter, sdr and touch [default: all]
    #[arg(long, value_name = "LIST", value_parser = |text: &str| words(text, NodeTypes::parse))]
    nodes: Option<Words>,
}

impl Add {
    pub fn run(self, json: bool) -> Result<Report> {
        let source = self.like.as_deref().map(Source::open).transpose()?;
        let fitted = source.as_ref().map(Source::fit).transpose()?;
        let mut fitted = fitted.unwrap_or_default();
        fitted.label = self.label.as_deref().and_then(Text::new).or(fitted.label);
        fitted.multiplanar |= self.multiplanar;
        let given = source.and_then(|it| it.settings).unwrap_or_default();
        let settings = Settings {
            profile: self.profile.or(given.profile),
            shared: self.shared.or(given.shared),
            captures: self.captures.or(given.captures),
            output: self.no_output.then_some(false).or(given.output),
            discard: self.discard.or(given.discard),
            read_buffers: self.read_buffers.or(given.read_buffers),
            video_nr: self.video_nr.or(given.video_nr),
            inputs: self.inputs.or(given.inputs),
            outputs: self.outputs.or(given.outputs),
            node_types: self.nodes.or(given.node_types),
            driver: self.driver.or(given.driver),
        };
        require_configfs()?;
        let plan = Plan {
            name: &self.name,
            settings: &settings,
            fitted: &fitted,
        };
        let before = udev::Before::now();
        plan.make()?;

        let entry = inventory::find(&self.name)?;
        before.wait_for(&entry);
        let mut results = entry.json();
        if !json {
            source::tell(&fitted.notes);
        }
        if self.like.is_some() {
            results["notes"] = fitted.notes.into();
        }
        Ok(Report::new(listing(&[entry]), results))
    }
}
