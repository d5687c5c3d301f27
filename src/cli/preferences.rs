//! tshark's preferences, for `-o`. Each is obeyed, or is what dissect does anyway, or is refused.

use anyhow::{Context, Result, anyhow, bail, ensure};
use dissect_core::Registry;
use dissect_protocols::TcpSettings;

use crate::input::decode_as;
use crate::output::cell::{Listed, parse_columns};
use crate::run::Amendments;
use crate::suggest::current_name;

/// Those that dissect has no switch for, because they are always on.
const ALWAYS_ON: &str = "data.show_as_text frame.generate_epoch_time http.dechunk_body http.decompress_body \
    http.desegment_body http.desegment_headers ip.defragment ip.summary_in_tree ipv6.defragment rtp.heuristic_rtp \
    sip.desegment_body sip.desegment_headers tcp.analyze_sequence_numbers tcp.desegment_tcp_streams \
    tcp.reassemble_out_of_order tcp.summary_in_tree tcp.track_bytes_in_flight tcp.try_heuristic_first \
    tls.desegment_ssl_application_data tls.desegment_ssl_records udp.summary_in_tree";

const ALWAYS_OFF: &str = "frame.generate_md5_hash ip.use_geoip ipv6.use_geoip nameres.mac_name nameres.network_name \
    nameres.transport_name nameres.use_external_name_resolver tcp.no_subdissector_on_error wlan.enable_decryption";

const LISTING: &str = "The preferences are:
  tls.keylog_file:FILE
  tcp.relative_sequence_numbers, with :TRUE or :FALSE
  ip.check_checksum, tcp.check_checksum, udp.check_checksum
  tcp.calculate_timestamps, udp.calculate_timestamps
  gui.column.format:\"Title\",\"%FORMAT\",...
  PROTOCOL.tcp.port:PORTS, PROTOCOL.udp.port:PORTS
  and those that ask for what dissect does anyway, such as ip.defragment:TRUE";

struct Preference<'a> {
    name: String,
    value: &'a str,
}

impl<'a> Preference<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let (name, value) = text.split_once(':').with_context(|| format!("-o takes NAME:VALUE. {LISTING}"))?;
        Ok(Self { name: current_name(name.trim()), value: value.trim() })
    }

    fn is_on(&self) -> Result<bool> {
        match self.value.to_lowercase().as_str() {
            "true" => Ok(true),
            "false" => Ok(false),
            _ => bail!("-o {} takes TRUE or FALSE, not \"{}\"", self.name, self.value),
        }
    }

    fn is_in(&self, names: &str) -> bool {
        names.split(' ').any(|name| name == self.name)
    }

    /// Whether it changes only what the packet list and its filters see.
    fn is_of_presentation(&self) -> bool {
        self.is_in(
            "gui.column.format column.format ip.check_checksum tcp.check_checksum udp.check_checksum \
             tcp.calculate_timestamps udp.calculate_timestamps",
        )
    }
}

/// Applies those that change how packets are dissected, but for the key log.
pub fn apply(preferences: &[String], registry: &mut Registry) -> Result<()> {
    for preference in preferences {
        let preference = Preference::parse(preference)?;
        let name = &preference.name;
        match name.as_str() {
            "tls.keylog_file" => {}
            "tcp.relative_sequence_numbers" => registry.set(TcpSettings { absolute_numbers: !preference.is_on()? }),
            _ if preference.is_in(ALWAYS_ON) => {
                ensure!(preference.is_on()?, "-o {name}: dissect can't switch that off")
            }
            _ if preference.is_in(ALWAYS_OFF) => {
                ensure!(!preference.is_on()?, "-o {name}: dissect can't switch that on")
            }
            _ if preference.is_of_presentation() => ensure!(
                !name.ends_with("format") && preference.is_on()?,
                "-o {name} applies only where packets are printed or saved, as with `dissect -r`"
            ),
            _ if let Some((protocol, table @ ("tcp.port" | "udp.port"))) = name.split_once('.') => {
                for ports in preference.value.split(',') {
                    decode_as(registry, &format!("{table}=={ports},{protocol}"))
                        .with_context(|| format!("-o {name}"))?;
                }
            }
            _ => bail!("-o {name}: dissect has no such preference. {LISTING}"),
        }
    }
    Ok(())
}

/// The preferences that change only what the packet list and its filters see.
#[derive(Default)]
pub struct Presentation {
    pub columns: Option<Vec<Listed>>,
    pub amendments: Amendments,
}

impl Presentation {
    /// Takes its own out of `preferences`. Of two for one name, the later holds.
    pub fn take_from(preferences: &mut Vec<String>, registry: &Registry) -> Result<Self> {
        let is_own =
            |text: &mut String| Preference::parse(text).is_ok_and(|preference| preference.is_of_presentation());
        let own: Vec<_> = preferences.extract_if(.., is_own).collect();
        let own =
            own.iter().map(|text| Preference::parse(text).map(|preference| (preference.name.clone(), preference)));
        let mut presentation = Self::default();
        for (name, preference) in own.collect::<Result<std::collections::BTreeMap<_, _>>>()? {
            match name.split_once('.').unwrap_or_default() {
                ("gui" | "column", _) => {
                    let columns = parse_columns(preference.value, registry);
                    presentation.columns = Some(columns.map_err(|message| anyhow!("-o {name}: {message}"))?);
                }
                _ if preference.is_on()? => {}
                (protocol, "check_checksum") => presentation.amendments.leave_unchecked(protocol),
                (protocol, _) => {
                    presentation.amendments.drop_field(&format!("{protocol}.time_relative"));
                    presentation.amendments.drop_field(&format!("{protocol}.time_delta"));
                }
            }
        }
        Ok(presentation)
    }
}
