//! sFlow, version 5: counters and sampled packets from switches.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Layout, Peek, ReadFields, Times};

const ETHERNET: u32 = 1;
const BRIDGED_ETHERNET: u16 = 0x6558;

fields! {
    VERSION: u32 = "sflow_245.version", "Datagram version";
    AGENT_TYPE: u32 = "sflow_245.agenttype", "Agent address type", names(&[(1, "IPv4"), (2, "IPv6")]);
    AGENT: Ipv4Addr = "sflow_245.agent", "Agent address";
    AGENT_IPV6: Ipv6Addr = "sflow_245.agent.v6", "Agent address";
    SUB_AGENT: u32 = "sflow_245.sub_agent_id", "Sub-agent ID";
    SEQUENCE: u32 = "sflow_245.sequence_number", "Sequence number";
    UPTIME: u32 = "sflow_245.sysuptime", "Uptime", unit("ms");
    SAMPLE_COUNT: u32 = "sflow_245.numsamples", "Number of samples";
    ENTERPRISE: u32 = "sflow.enterprise", "Enterprise", mask(0xffff_f000);
    SAMPLE_TYPE: u32 = "sflow_245.sampletype", "Sample type", mask(0xfff), names(&[(1, "Flow"), (2, "Counters"), (3, "Expanded flow"), (4, "Expanded counters")]);
    SAMPLE_LENGTH: u32 = "sflow_5.sample_length", "Sample length";
    RECORD_LENGTH: u32 = "sflow_5.flow_data_length", "Record length";
    FLOW_SEQUENCE: u32 = "sflow.flow_sample.sequence_number", "Sequence number";
    FLOW_CLASS: u32 = "sflow.flow_sample.source_id_class", "Source class", mask(0xff00_0000);
    FLOW_INDEX: u32 = "sflow.flow_sample.index", "Source index", mask(0x00ff_ffff);
    RATE: u32 = "sflow.flow_sample.sampling_rate", "Sampling rate";
    POOL: u32 = "sflow.flow_sample.sample_pool", "Sample pool";
    DROPPED: u32 = "sflow.flow_sample.dropped_packets", "Dropped packets";
    INPUT: u32 = "sflow.flow_sample.input_interface", "Input interface";
    OUTPUT: u32 = "sflow.flow_sample.output_interface", "Output interface", hex(), mask(0x7fff_ffff);
    OUTPUT_FORMAT: u32 = "sflow.flow_sample.output_interface_format", "Output format", mask(0xc000_0000);
    OUTPUT_VALUE: u32 = "sflow.flow_sample.output_interface_value", "Output value", mask(0x3fff_ffff);
    FLOW_COUNT: u32 = "sflow.flow_sample.flow_record", "Flow records";
    FLOW_FORMAT: u32 = "sflow_245.flow_record_format", "Format", mask(0xfff), names(&[(1, "Packet header"), (1001, "Switch")]);
    LINK: u32 = "sflow_245.header_protocol", "Header protocol", names(&[(1, "Ethernet"), (11, "IPv4"), (12, "IPv6")]);
    FRAME_LENGTH: u32 = "sflow_245.header.frame_length", "Frame Length";
    STRIPPED: u32 = "sflow_245.header.payload_stripped", "Bytes stripped";
    HEADER_LENGTH: u32 = "sflow_245.header.sampled_header_length", "Sampled length";
    HEADER: Bytes = "sflow_245.header", "Sampled header";
    VLAN_IN: u32 = "sflow_245.vlan.in", "Incoming VLAN";
    PRIORITY_IN: u32 = "sflow_245.pri.in", "Incoming priority";
    VLAN_OUT: u32 = "sflow_245.vlan.out", "Outgoing VLAN";
    PRIORITY_OUT: u32 = "sflow_245.pri.out", "Outgoing priority";
    COUNTERS_SEQUENCE: u32 = "sflow.counters_sample.sequence_number", "Sequence number";
    COUNTERS_CLASS: u32 = "sflow.counters_sample.source_id_type", "Source class", mask(0xff00_0000);
    COUNTERS_INDEX: u32 = "sflow.counters_sample.source_id_index", "Source index", mask(0x00ff_ffff);
    COUNTERS_COUNT: u32 = "sflow.counters_sample.counters_records", "Counter records";
    COUNTERS_FORMAT: u32 = "sflow_245.counters_record_format", "Format", mask(0xfff), names(&[(1, "Interface"), (2, "Ethernet")]);
    INTERFACE: u32 = "sflow_245.ifindex", "Interface index";
    MEDIUM: u32 = "sflow_245.iftype", "Interface type";
    SPEED: u64 = "sflow_245.ifspeed", "Interface speed", unit("bit/s");
    DUPLEX: u32 = "sflow_245.ifdirection", "Direction", names(&[(1, "Full duplex"), (2, "Half duplex")]);
    IS_ENABLED: bool = "sflow_245.ifadmin_status", "Enabled", mask(1);
    IS_UP: bool = "sflow_245.ifoper_status", "Up", mask(2);
    BYTES_IN: u64 = "sflow_245.ifinoct", "Bytes in";
    UNICAST_IN: u32 = "sflow_245.ifinpkt", "Unicast packets in";
    MULTICAST_IN: u32 = "sflow_245.ifinmcast", "Multicast packets in";
    BROADCAST_IN: u32 = "sflow_245.ifinbcast", "Broadcast packets in";
    DISCARDED_IN: u32 = "sflow_245.ifindisc", "Packets discarded in";
    ERRORS_IN: u32 = "sflow_245.ifinerr", "Errors in";
    UNKNOWN_IN: u32 = "sflow_245.ifinunk", "Unknown protocols in";
    BYTES_OUT: u64 = "sflow_245.ifoutoct", "Bytes out";
    UNICAST_OUT: u32 = "sflow_245.ifoutpkt", "Unicast packets out";
    MULTICAST_OUT: u32 = "sflow_245.ifoutmcast", "Multicast packets out";
    BROADCAST_OUT: u32 = "sflow_245.ifoutbcast", "Broadcast packets out";
    DISCARDED_OUT: u32 = "sflow_245.ifoutdisc", "Packets discarded out";
    ERRORS_OUT: u32 = "sflow_245.ifouterr", "Errors out";
    PROMISCUOUS: u32 = "sflow_245.ifpromisc", "Promiscuous";
}

pub static SFLOW: Protocol = Protocol::new("sflow", "sFlow", "sFlow", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[6343])])
    .expects(|bytes| matches!(bytes, [0, 0, 0, 5, 0, 0, 0, 1 | 2, ..]))
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    px.read(r, &VERSION)?;
    let agent = match px.read(r, &AGENT_TYPE)? {
        2 => Address::V6(px.read(r, &AGENT_IPV6)?),
        _ => Address::V4(px.read(r, &AGENT)?),
    };
    px.read(r, &SUB_AGENT)?;
    let sequence = px.read(r, &SEQUENCE)?;
    summary!(px, "V5, agent ", agent, ", seq ", sequence);
    px.fields(r, (&UPTIME, Times(&SAMPLE_COUNT, item(&SAMPLE_TYPE, &SAMPLE_LENGTH, sample))))
}

/// A sample or a record. `read` gets those that are standard, with their format.
fn item(
    format: &'static Field<u32>,
    length: &'static Field<u32>,
    read: fn(&mut Packet, &mut Reader, u32) -> Result,
) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        px.section(r, |px, r, heading| {
            let kind = r.peek::<u32>()?;
            caption!(px, heading, format.name_of(kind));
            px.fields(r, Bits(4, (&ENTERPRISE, format)))?;
            let length = px.read(r, length)?;
            read(px, &mut r.take(length as usize)?, kind)
        })
    }
}

fn sample(px: &mut Packet, r: &mut Reader, kind: u32) -> Result {
    match kind {
        1 => {
            px.fields(r, (&FLOW_SEQUENCE, Bits(4, (&FLOW_CLASS, &FLOW_INDEX)), &RATE, &POOL, &DROPPED, &INPUT))?;
            px.fields(r, (Peek(&OUTPUT), Bits(4, (&OUTPUT_FORMAT, &OUTPUT_VALUE))))?;
            px.fields(r, Times(&FLOW_COUNT, item(&FLOW_FORMAT, &RECORD_LENGTH, flow)))
        }
        2 => {
            px.fields(r, (&COUNTERS_SEQUENCE, Bits(4, (&COUNTERS_CLASS, &COUNTERS_INDEX))))?;
            px.fields(r, Times(&COUNTERS_COUNT, item(&COUNTERS_FORMAT, &RECORD_LENGTH, counters)))
        }
        _ => Ok(()),
    }
}

fn flow(px: &mut Packet, r: &mut Reader, kind: u32) -> Result {
    match kind {
        1 => {
            let link = px.read(r, &LINK)?;
            let length = px.read(r, &FRAME_LENGTH)?;
            let stripped = px.read(r, &STRIPPED)?;
            let kept = px.read(r, &HEADER_LENGTH)?;
            px.rest(*r, &HEADER);
            let left_out = length.saturating_sub(stripped).saturating_sub(kept).min(u16::MAX.into());
            let header = r.take(kept as usize)?.continuing(left_out as usize);
            // Samples are no conversation, so they touch no flow.
            if link == ETHERNET {
                px.quote(|px| _ = px.dispatch(&ETHERTYPE, BRIDGED_ETHERNET, header));
            }
            Ok(())
        }
        1001 => px.fields(r, (&VLAN_IN, &PRIORITY_IN, &VLAN_OUT, &PRIORITY_OUT)),
        _ => Ok(()),
    }
}

fn counters(px: &mut Packet, r: &mut Reader, kind: u32) -> Result {
    if kind != 1 {
        return Ok(());
    }
    px.fields(r, (&INTERFACE, &MEDIUM, &SPEED, &DUPLEX, Bits(4, (&IS_ENABLED, &IS_UP))))?;
    px.fields(r, (&BYTES_IN, &UNICAST_IN, &MULTICAST_IN, &BROADCAST_IN, &DISCARDED_IN, &ERRORS_IN, &UNKNOWN_IN))?;
    px.fields(r, (&BYTES_OUT, &UNICAST_OUT, &MULTICAST_OUT, &BROADCAST_OUT, &DISCARDED_OUT, &ERRORS_OUT, &PROMISCUOUS))
}
