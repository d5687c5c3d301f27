//! HTTP's fields, and the headers that have one.

use crate::prelude::*;

#[rustfmt::skip]
pub const STATUS_NAMES: Names = &[
    (100, "Continue"), (101, "Switching Protocols"), (102, "Processing"), (103, "Early Hints"), (200, "OK"),
    (201, "Created"), (202, "Accepted"), (203, "Non-authoritative Information"), (204, "No Content"),
    (205, "Reset Content"), (206, "Partial Content"), (207, "Multi-Status"), (300, "Multiple Choices"),
    (301, "Moved Permanently"), (302, "Found"), (303, "See Other"), (304, "Not Modified"), (305, "Use Proxy"),
    (307, "Temporary Redirect"), (308, "Permanent Redirect"), (400, "Bad Request"), (401, "Unauthorized"),
    (402, "Payment Required"), (403, "Forbidden"), (404, "Not Found"), (405, "Method Not Allowed"),
    (406, "Not Acceptable"), (407, "Proxy Authentication Required"), (408, "Request Time-out"), (409, "Conflict"),
    (410, "Gone"), (411, "Length Required"), (412, "Precondition Failed"), (413, "Request Entity Too Large"),
    (414, "Request-URI Too Long"), (415, "Unsupported Media Type"), (416, "Requested Range Not Satisfiable"),
    (417, "Expectation Failed"), (421, "Misdirected Request"), (422, "Unprocessable Entity"), (423, "Locked"),
    (426, "Upgrade Required"), (429, "Too Many Requests"), (431, "Request Header Fields Too Large"),
    (451, "Unavailable For Legal Reasons"), (500, "Internal Server Error"), (501, "Not Implemented"),
    (502, "Bad Gateway"), (503, "Service Unavailable"), (504, "Gateway Time-out"),
    (505, "HTTP Version not supported"), (507, "Insufficient Storage"), (511, "Network Authentication Required"),
];

fields! {
    pub IS_REQUEST: bool = "http.request", "Request";
    pub IS_RESPONSE: bool = "http.response", "Response";
    pub METHOD: Str = "http.request.method", "Request Method";
    pub URI: Str = "http.request.uri", "Request URI";
    pub PATH: Str = "http.request.uri.path", "Request URI Path";
    pub QUERY: Str = "http.request.uri.query", "Request URI Query";
    pub PARAMETER: Str = "http.request.uri.query.parameter", "Request URI Query Parameter";
    pub REQUEST_VERSION: Str = "http.request.version", "Request Version";
    pub FULL_URI: Str = "http.request.full_uri", "Full request URI";
    pub RESPONSE_VERSION: Str = "http.response.version", "Response Version";
    pub CODE: u16 = "http.response.code", "Status Code";
    pub PHRASE: Str = "http.response.phrase", "Response Phrase";
    pub DESCRIPTION: Str = "http.response.code.desc", "Status Code Description";
    pub START_LINE: Group = "http.chat", "Start line";
    pub REQUEST_LINE: Str = "http.request.line", "Request line";
    pub RESPONSE_LINE: Str = "http.response.line", "Response line";
    pub ACCEPT: Str = "http.accept", "Accept";
    pub ACCEPT_ENCODING: Str = "http.accept_encoding", "Accept-Encoding";
    pub ACCEPT_LANGUAGE: Str = "http.accept_language", "Accept-Language";
    pub AUTHORIZATION: Str = "http.authorization", "Authorization";
    pub CREDENTIALS: Str = "http.authbasic", "Credentials";
    pub CACHE_CONTROL: Str = "http.cache_control", "Cache-Control";
    pub CONNECTION: Str = "http.connection", "Connection";
    pub CONTENT_ENCODING: Str = "http.content_encoding", "Content-Encoding";
    pub LENGTH_HEADER: Str = "http.content_length_header", "Content-Length";
    pub CONTENT_LENGTH: u64 = "http.content_length", "Content length";
    pub CONTENT_TYPE: Str = "http.content_type", "Content-Type";
    pub COOKIE: Str = "http.cookie", "Cookie";
    pub COOKIE_PAIR: Str = "http.cookie_pair", "Cookie pair";
    pub DATE: Str = "http.date", "Date";
    pub HOST: Str = "http.host", "Host";
    pub LAST_MODIFIED: Str = "http.last_modified", "Last-Modified";
    pub LOCATION: Str = "http.location", "Location";
    pub PROXY_AUTHENTICATE: Str = "http.proxy_authenticate", "Proxy-Authenticate";
    pub PROXY_AUTHORIZATION: Str = "http.proxy_authorization", "Proxy-Authorization";
    pub REFERER: Str = "http.referer", "Referer";
    pub SERVER: Str = "http.server", "Server";
    pub SET_COOKIE: Str = "http.set_cookie", "Set-Cookie";
    pub TRANSFER_ENCODING: Str = "http.transfer_encoding", "Transfer-Encoding";
    pub UPGRADE: Str = "http.upgrade", "Upgrade";
    pub USER_AGENT: Str = "http.user_agent", "User-Agent";
    pub AUTHENTICATE: Str = "http.www_authenticate", "WWW-Authenticate";
    pub FORWARDED_FOR: Str = "http.x_forwarded_for", "X-Forwarded-For";
    pub WEBSOCKET_KEY: Str = "http.sec_websocket_key", "Sec-WebSocket-Key";
    pub WEBSOCKET_ACCEPT: Str = "http.sec_websocket_accept", "Sec-WebSocket-Accept";
    pub WEBSOCKET_VERSION: Str = "http.sec_websocket_version", "Sec-WebSocket-Version";
    pub WEBSOCKET_PROTOCOL: Str = "http.sec_websocket_protocol", "Sec-WebSocket-Protocol";
    pub WEBSOCKET_EXTENSIONS: Str = "http.sec_websocket_extensions", "Sec-WebSocket-Extensions";
    pub REQUEST_NUMBER: u32 = "http.request_number", "Request number";
    pub RESPONSE_NUMBER: u32 = "http.response_number", "Response number";
    pub PREVIOUS_REQUEST: FrameRef = "http.prev_request_in", "Prev request in frame";
    pub PREVIOUS_RESPONSE: FrameRef = "http.prev_response_in", "Prev response in frame";
    pub RESPONSE_FRAME: FrameRef = "http.response_in", "Response in frame";
    pub REQUEST_FRAME: FrameRef = "http.request_in", "Request in frame";
    pub TIME: Duration = "http.time", "Time since request";
    pub FOR_URI: Str = "http.response_for.uri", "Request URI";
    pub BODY_LENGTH: u64 = "http.body.len", "Body length", unit("bytes");
    pub BODY: Str = "http.file_data", "File Data";
    pub BAD_FRAMING: Error = "http.bad_framing", "The end of an HTTP message can't be found";
    pub EXCESS: Warning = "http.excess_body", "More bytes follow an HTTP body than its Content-Length says";
}

pub static HEADERS: &[(&str, &Field<Str>)] = &[
    ("Host", &HOST),
    ("Accept", &ACCEPT),
    ("Accept-Encoding", &ACCEPT_ENCODING),
    ("Accept-Language", &ACCEPT_LANGUAGE),
    ("Authorization", &AUTHORIZATION),
    ("Cache-Control", &CACHE_CONTROL),
    ("Connection", &CONNECTION),
    ("Content-Encoding", &CONTENT_ENCODING),
    ("Content-Length", &LENGTH_HEADER),
    ("Content-Type", &CONTENT_TYPE),
    ("Cookie", &COOKIE),
    ("Date", &DATE),
    ("Last-Modified", &LAST_MODIFIED),
    ("Location", &LOCATION),
    ("Proxy-Authenticate", &PROXY_AUTHENTICATE),
    ("Proxy-Authorization", &PROXY_AUTHORIZATION),
    ("Referer", &REFERER),
    ("Sec-WebSocket-Accept", &WEBSOCKET_ACCEPT),
    ("Sec-WebSocket-Extensions", &WEBSOCKET_EXTENSIONS),
    ("Sec-WebSocket-Key", &WEBSOCKET_KEY),
    ("Sec-WebSocket-Protocol", &WEBSOCKET_PROTOCOL),
    ("Sec-WebSocket-Version", &WEBSOCKET_VERSION),
    ("Server", &SERVER),
    ("Set-Cookie", &SET_COOKIE),
    ("Transfer-Encoding", &TRANSFER_ENCODING),
    ("Upgrade", &UPGRADE),
    ("User-Agent", &USER_AGENT),
    ("WWW-Authenticate", &AUTHENTICATE),
    ("X-Forwarded-For", &FORWARDED_FOR),
];
