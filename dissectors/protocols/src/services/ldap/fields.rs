//! LDAP's fields.

use crate::prelude::*;

static FILTERS: Names = &[
    (0, "and"),
    (1, "or"),
    (2, "not"),
    (3, "equalityMatch"),
    (4, "substrings"),
    (5, "greaterOrEqual"),
    (6, "lessOrEqual"),
    (7, "present"),
    (8, "approxMatch"),
    (9, "extensibleMatch"),
];

fields! {
    pub BUFFER_LENGTH: u32 = "ldap.sasl_buffer_length", "SASL Buffer Length";
    pub SEALED: Bytes = "ldap.gssapi_encrypted_payload", "Encrypted payload";
    pub MESSAGE: Group = "ldap.LDAPMessage_element", "LDAPMessage";
    pub ID: u32 = "ldap.messageID", "messageID";
    pub OPERATION: u32 = "ldap.protocolOp", "protocolOp", names(&[
        (0, "bindRequest"), (1, "bindResponse"), (2, "unbindRequest"), (3, "searchRequest"), (4, "searchResEntry"), (5, "searchResDone"),
        (6, "modifyRequest"), (7, "modifyResponse"), (8, "addRequest"), (9, "addResponse"), (10, "delRequest"), (11, "delResponse"),
        (12, "modDNRequest"), (13, "modDNResponse"), (14, "compareRequest"), (15, "compareResponse"), (16, "abandonRequest"),
        (19, "searchResRef"), (23, "extendedReq"), (24, "extendedResp"), (25, "intermediateResponse"),
    ]);
    pub BIND: Group = "ldap.bindRequest_element", "bindRequest";
    pub BOUND: Group = "ldap.bindResponse_element", "bindResponse";
    pub UNBIND: Group = "ldap.unbindRequest_element", "unbindRequest";
    pub SEARCH: Group = "ldap.searchRequest_element", "searchRequest";
    pub FOUND: Group = "ldap.searchResEntry_element", "searchResEntry";
    pub SEARCHED: Group = "ldap.searchResDone_element", "searchResDone";
    pub MODIFY: Group = "ldap.modifyRequest_element", "modifyRequest";
    pub MODIFIED: Group = "ldap.modifyResponse_element", "modifyResponse";
    pub ADD: Group = "ldap.addRequest_element", "addRequest";
    pub ADDED: Group = "ldap.addResponse_element", "addResponse";
    pub DELETE: Str = "ldap.delRequest", "delRequest";
    pub DELETED: Group = "ldap.delResponse_element", "delResponse";
    pub RENAME: Group = "ldap.modDNRequest_element", "modDNRequest";
    pub RENAMED: Group = "ldap.modDNResponse_element", "modDNResponse";
    pub COMPARE: Group = "ldap.compareRequest_element", "compareRequest";
    pub COMPARED: Group = "ldap.compareResponse_element", "compareResponse";
    pub ABANDON: u32 = "ldap.abandonRequest", "abandonRequest";
    pub REFERENCES: u32 = "ldap.searchResRef", "searchResRef";
    pub EXTEND: Group = "ldap.extendedReq_element", "extendedReq";
    pub EXTENDED: Group = "ldap.extendedResp_element", "extendedResp";
    pub VERSION: u32 = "ldap.version", "version";
    pub NAME: Str = "ldap.name", "name";
    pub AUTHENTICATION: u32 = "ldap.authentication", "authentication", names(&[(0, "simple"), (3, "sasl"), (10, "ntlmsspNegotiate"), (11, "ntlmsspAuth")]);
    pub PASSWORD: Str = "ldap.simple", "simple";
    pub SASL: Group = "ldap.sasl_element", "sasl";
    pub MECHANISM: Str = "ldap.mechanism", "mechanism";
    pub CREDENTIALS: Bytes = "ldap.credentials", "credentials";
    pub SERVER_CREDENTIALS: Bytes = "ldap.serverSaslCreds", "serverSaslCreds";
    pub RESULT: u32 = "ldap.resultCode", "resultCode", names(&[
        (0, "success"), (1, "operationsError"), (2, "protocolError"), (3, "timeLimitExceeded"), (4, "sizeLimitExceeded"), (5, "compareFalse"),
        (6, "compareTrue"), (7, "authMethodNotSupported"), (8, "strongerAuthRequired"), (10, "referral"), (14, "saslBindInProgress"),
        (16, "noSuchAttribute"), (19, "constraintViolation"), (32, "noSuchObject"), (34, "invalidDNSyntax"), (49, "invalidCredentials"),
        (50, "insufficientAccessRights"), (51, "busy"), (52, "unavailable"), (53, "unwillingToPerform"), (68, "entryAlreadyExists"), (80, "other"),
    ]);
    pub MATCHED: Str = "ldap.matchedDN", "matchedDN";
    pub ERROR: Str = "ldap.errorMessage", "errorMessage";
    pub REFERRALS: u32 = "ldap.referral", "referral";
    pub URL: Str = "ldap.LDAPURL", "LDAPURL";
    pub BASE: Str = "ldap.baseObject", "baseObject";
    pub SCOPE: u32 = "ldap.scope", "scope", names(&[(0, "baseObject"), (1, "singleLevel"), (2, "wholeSubtree")]);
    pub ALIASES: u32 = "ldap.derefAliases", "derefAliases", names(&[(0, "never"), (1, "in searching"), (2, "in finding the base"), (3, "always")]);
    pub SIZE_LIMIT: u32 = "ldap.sizeLimit", "sizeLimit";
    pub TIME_LIMIT: u32 = "ldap.timeLimit", "timeLimit";
    pub TYPES_ONLY: bool = "ldap.typesOnly", "typesOnly";
    pub FILTER: u32 = "ldap.filter", "filter", names(FILTERS);
    pub AND: u32 = "ldap.and", "and";
    pub AND_ITEM: u32 = "ldap.and_item", "and item", names(FILTERS);
    pub OR: u32 = "ldap.or", "or";
    pub OR_ITEM: u32 = "ldap.or_item", "or item", names(FILTERS);
    pub NOT: u32 = "ldap.not", "not", names(FILTERS);
    pub EQUAL: Group = "ldap.equalityMatch_element", "equalityMatch";
    pub AT_LEAST: Group = "ldap.greaterOrEqual_element", "greaterOrEqual";
    pub AT_MOST: Group = "ldap.lessOrEqual_element", "lessOrEqual";
    pub ABOUT: Group = "ldap.approxMatch_element", "approxMatch";
    pub SUBJECT: Str = "ldap.attributeDesc", "attributeDesc";
    pub ASSERTED: Str = "ldap.assertionValue", "assertionValue";
    pub PATTERN: Group = "ldap.substrings_element", "substrings";
    pub PIECES: u32 = "ldap.substrings", "substrings";
    pub PIECE: u32 = "ldap.substrings_item", "substrings item", names(&[(0, "initial"), (1, "any"), (2, "final")]);
    pub INITIAL: Str = "ldap.initial", "initial";
    pub ANY: Str = "ldap.any", "any";
    pub FINAL: Str = "ldap.final", "final";
    pub PRESENT: Str = "ldap.present", "present";
    pub EXTENSIBLE: Group = "ldap.extensibleMatch_element", "extensibleMatch";
    pub RULE: Str = "ldap.matchingRule", "matchingRule";
    pub MATCH_VALUE: Str = "ldap.matchValue", "matchValue";
    pub IN_NAME: bool = "ldap.dnAttributes", "dnAttributes";
    pub ATTRIBUTES: u32 = "ldap.attributes", "attributes";
    pub WANTED: Str = "ldap.AttributeDescription", "AttributeDescription";
    pub OBJECT_NAME: Str = "ldap.objectName", "objectName";
    pub FOUND_ATTRIBUTE: Group = "ldap.PartialAttributeList_item_element", "PartialAttributeList item";
    pub NEW_ATTRIBUTE: Group = "ldap.AttributeList_item_element", "AttributeList item";
    pub TYPE: Str = "ldap.type", "type";
    pub VALUES: u32 = "ldap.vals", "vals";
    pub VALUE: Bytes = "ldap.AttributeValue", "AttributeValue";
    pub GUID: Str = "ldap.guid", "GUID";
    pub SID: Str = "ldap.sid", "SID";
    pub OID: Str = "ldap.oid", "OID";
    pub OBJECT: Str = "ldap.object", "object";
    pub CHANGES: u32 = "ldap.modification", "modification";
    pub CHANGE: Group = "ldap.modification_item_element", "modification item";
    pub CHANGE_KIND: u32 = "ldap.operation", "operation", names(&[(0, "add"), (1, "delete"), (2, "replace"), (3, "increment")]);
    pub CHANGED: Group = "ldap.modification_element", "modification";
    pub ENTRY: Str = "ldap.entry", "entry";
    pub NEW_NAME: Str = "ldap.newrdn", "newrdn";
    pub DROP_OLD: bool = "ldap.deleteoldrdn", "deleteoldrdn";
    pub NEW_PARENT: Str = "ldap.newSuperior", "newSuperior";
    pub ASSERTION: Group = "ldap.ava_element", "ava";
    pub REQUEST_NAME: Str = "ldap.requestName", "requestName";
    pub REQUEST_VALUE: Bytes = "ldap.requestValue", "requestValue";
    pub RESPONSE_NAME: Str = "ldap.responseName", "responseName";
    pub RESPONSE_VALUE: Bytes = "ldap.response", "response";
    pub CONTROLS: u32 = "ldap.controls", "controls";
    pub CONTROL: Group = "ldap.Control_element", "Control";
    pub CONTROL_TYPE: Str = "ldap.controlType", "controlType";
    pub CRITICAL: bool = "ldap.criticality", "criticality";
    pub CONTROL_VALUE: Bytes = "ldap.controlValue", "controlValue";
    pub PAGE: Group = "ldap.SearchControlValue_element", "SearchControlValue";
    pub PAGE_SIZE: i32 = "ldap.size", "size";
    pub COOKIE: Bytes = "ldap.cookie", "cookie";
    pub RESPONSE_TO: FrameRef = "ldap.response_to", "Response To";
    pub RESPONSE_IN: FrameRef = "ldap.response_in", "Response In";
    pub TIME: Duration = "ldap.time", "Time";
    pub NO_LOGIN: Warning = "ldap.login_refused", "An LDAP bind was refused",
        cause("The name or the password is wrong, or the account is locked.");
}
