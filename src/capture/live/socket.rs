//! Capturing with Linux's packet socket, where no capturing program is installed.

use std::io::{self, IoSliceMut, PipeWriter, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use nix::errno::Errno;
use nix::sys::socket::{
    AddressFamily, ControlMessageOwned, LinkAddr, MsgFlags, SockFlag, SockProtocol, SockType, bind, recvmsg,
    setsockopt, socket, sockopt,
};
use nix::sys::time::{TimeSpec, TimeVal, TimeValLike};

use super::{Control, Outcome, Request, TICK};
use crate::capture::source::Bytes;

const ANY: &str = "any";
const SNAP_LENGTH: u32 = 262_144;
const HARDWARE_ETHERNET: u16 = 1;
const HARDWARE_LOOPBACK: u16 = 772;
const OUTGOING: u8 = 4;
const NO_PERMISSION: &str =
    "no permission to capture; use sudo, or install Wireshark's dumpcap and join the group wireshark";

pub fn interfaces() -> io::Result<Vec<String>> {
    let all = nix::net::if_::if_nameindex()?;
    Ok(all.iter().map(|interface| interface.name().to_string_lossy().into_owned()).chain([ANY.to_owned()]).collect())
}

struct Socket {
    handle: OwnedFd,
    /// Nothing for all of them.
    interface: Option<usize>,
    /// Frames have their Ethernet headers. Otherwise each gets a cooked one.
    is_ethernet: bool,
    snap_length: u32,
    dropped: u64,
}

pub fn start(request: &Request, control: &Arc<Control>) -> io::Result<Bytes> {
    let ([name], None) = (&request.interfaces[..], &request.filter) else {
        return Err(io::Error::other(
            "-f and several -i need dumpcap or tcpdump; install one, or choose packets with -Y",
        ));
    };
    let mut socket = Socket::open(name, request)?;
    let (bytes, out) = io::pipe()?;
    let (sender, ended) = crossbeam_channel::bounded(1);
    let own = control.clone();
    std::thread::spawn(move || {
        let failure = socket.copy_to(&out, &own).err().map(|error| error.to_string());
        let _ = sender.send(Outcome { dropped: socket.dropped, failure });
    });
    // That thread may be waiting to write to a reader that has gone.
    let control = control.clone();
    std::thread::spawn(move || {
        let outcome = loop {
            let is_abandoned = control.is_abandoned.load(Ordering::Relaxed);
            match ended.recv_timeout(4 * TICK) {
                Err(error) if error.is_timeout() && !is_abandoned => {}
                outcome => break outcome.unwrap_or_default(),
            }
        };
        let _ = control.outcome.set(outcome);
    });
    Ok(Box::new(bytes))
}

impl Socket {
    fn open(name: &str, request: &Request) -> io::Result<Self> {
        let names = interfaces()?;
        let numbered = || names.get(name.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names.iter().find(|known| *known == name).or_else(numbered);
        let name = name.ok_or_else(|| io::Error::other("there is no such interface; `dissect -D` lists them"))?;
        let interface = (name != ANY)
            .then(|| nix::net::if_::if_nametoindex(name.as_str()))
            .transpose()?
            .map(|index| index as usize);
        let mut addresses = nix::ifaddrs::getifaddrs()?.filter_map(|entry| entry.address?.as_link_addr().copied());
        let address = addresses.find(|address| Some(address.ifindex()) == interface);
        let is_ethernet =
            address.is_some_and(|address| matches!(address.hatype(), HARDWARE_ETHERNET | HARDWARE_LOOPBACK));
        let kind = if is_ethernet { SockType::Raw } else { SockType::Datagram };
        let handle =
            socket(AddressFamily::Packet, kind, SockFlag::SOCK_CLOEXEC, SockProtocol::EthAll).map_err(|error| {
                match error {
                    Errno::EPERM | Errno::EACCES => io::Error::other(NO_PERMISSION),
                    other => other.into(),
                }
            })?;
        if let Some(address) = address {
            bind(handle.as_raw_fd(), &address)?;
        }
        let buffer = (request.buffer_size.unwrap_or(64).min(1023) as usize) << 20;
        setsockopt(&handle, sockopt::RcvBufForce, &buffer)
            .or_else(|_| setsockopt(&handle, sockopt::RcvBuf, &buffer))?;
        setsockopt(&handle, sockopt::ReceiveTimestampns, &true)?;
        setsockopt(&handle, sockopt::RxqOvfl, &1)?;
        setsockopt(&handle, sockopt::ReceiveTimeout, &TimeVal::milliseconds(TICK.as_millis() as i64))?;
        let snap_length = request.snap_length.filter(|length| (1..SNAP_LENGTH).contains(length)).unwrap_or(SNAP_LENGTH);
        Ok(Self { handle, interface, is_ethernet, snap_length, dropped: 0 })
    }

    /// Writes a pcap file until it should stop, and then what had come by that time.
    fn copy_to(&mut self, mut out: &PipeWriter, control: &Control) -> io::Result<()> {
        let link = if self.is_ethernet { 1 } else { 113 };
        let mut records = [0xa1b2_3c4d, 0x0004_0002, 0, 0, self.snap_length, link].map(u32::to_le_bytes).concat();
        let mut frame = vec![0; SNAP_LENGTH as usize];
        let mut stopped_at = None;
        loop {
            stopped_at = stopped_at.or(control.should_stop().then(now));
            let flags =
                if records.is_empty() && stopped_at.is_none() { MsgFlags::empty() } else { MsgFlags::MSG_DONTWAIT };
            let time = self.receive(&mut frame, flags, &mut records)?;
            let is_over = stopped_at.is_some_and(|stop| time.is_none_or(|time| time > stop));
            if time.is_none() || is_over || records.len() >= 60 << 10 {
                out.write_all(&records)?;
                records.clear();
            }
            if is_over {
                return Ok(());
            }
        }
    }

    /// Appends the next packet's record, and returns its time if there was one.
    fn receive(&mut self, frame: &mut [u8], flags: MsgFlags, records: &mut Vec<u8>) -> io::Result<Option<TimeSpec>> {
        let mut notes = nix::cmsg_space!(TimeSpec, u32);
        let mut buffers = [IoSliceMut::new(frame)];
        let message = match recvmsg::<LinkAddr>(
            self.handle.as_raw_fd(),
            &mut buffers,
            Some(&mut notes),
            flags | MsgFlags::MSG_TRUNC,
        ) {
            Err(Errno::EAGAIN | Errno::EINTR) => return Ok(None),
            message => message?,
        };
        let mut time = now();
        for note in message.cmsgs()? {
            match note {
                ControlMessageOwned::ScmTimestampns(stamp) => time = stamp,
                ControlMessageOwned::RxqOvfl(count) => self.dropped = count.into(),
                _ => {}
            }
        }
        let length = message.bytes;
        // Loopback shows each packet as it leaves and again as it arrives.
        let is_wanted = |from: &LinkAddr| {
            self.interface.is_none_or(|interface| interface == from.ifindex())
                && (from.hatype(), from.pkttype()) != (HARDWARE_LOOPBACK, OUTGOING)
        };
        if let Some(from) = message.address.filter(is_wanted) {
            let header = if self.is_ethernet { Vec::new() } else { cooked_header(&from) };
            let on_wire = header.len() + length;
            let captured = on_wire.min(self.snap_length as usize);
            let words = [time.tv_sec() as u32, time.tv_nsec() as u32, captured as u32, on_wire as u32];
            records.extend(words.map(u32::to_le_bytes).as_flattened());
            let end = records.len() + captured;
            records.extend(header);
            records.extend(&frame[..length.min(frame.len())]);
            records.truncate(end);
        }
        Ok(Some(time))
    }
}

fn now() -> TimeSpec {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default().into()
}

fn cooked_header(from: &LinkAddr) -> Vec<u8> {
    let start = [from.pkttype().into(), from.hatype(), from.halen() as u16].map(u16::to_be_bytes);
    [start.as_flattened(), &from.addr().unwrap_or_default(), &[0, 0], &from.protocol().to_ne_bytes()].concat()
}
