//! The zip archive that holds an xlsx, xlsb or ods workbook, and the XML in it.

use std::io::{BufReader, Cursor, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;
use zip::result::ZipError;

use super::sheet::has_password;
use crate::error::Result;
use crate::input::formats::limits::{check_unpacked_size, damaged};
use crate::input::formats::raw::bytes::stream;
use crate::progress::Progress;

const OPEN_SPREADSHEET: &str = "application/vnd.oasis.opendocument.spreadsheet";
const USUAL_MAIN_PARTS: [&str; 2] = ["xl/workbook.xml", "xl/workbook.bin"];

pub struct Archive<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// They are in the order of the members.
    member_names: Vec<String>,
}

/// A link from one part of an Office file to another.
struct PartLink {
    id: String,
    kind: String,
    target: String,
}

impl<'a> Archive<'a> {
    /// It unpacks everything once: calamine sets no limit of its own, and the sizes that an archive declares may lie.
    pub fn open(name: &'a str, bytes: &'a [u8], progress: &Progress) -> Result<Self> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(name, cause))?;
        let mut member_names = Vec::new();
        let mut size = 0;
        for index in 0..zip.len() {
            let member = zip.by_index(index).map_err(|cause| match cause {
                ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => has_password(name),
                cause => damaged(name, cause),
            })?;
            member_names.push(String::from_utf8_lossy(member.name_raw()).replace('\\', "/"));
            stream(name, member, progress, |block| {
                size += block.len();
                check_unpacked_size(name, size)
            })?;
        }
        Ok(Self { name, bytes, zip, member_names })
    }

    pub fn member_names(&self) -> &[String] {
        &self.member_names
    }

    fn index_of(&self, path: &str) -> Option<usize> {
        self.member_names.iter().position(|name| name.trim_start_matches('/').eq_ignore_ascii_case(path))
    }

    pub fn has_member(&self, path: &str) -> bool {
        self.index_of(path).is_some()
    }

    pub fn member(&mut self, path: &str) -> Result<impl Read> {
        let name = self.name;
        let index = self.index_of(path).ok_or_else(|| damaged(name, format!("it lacks {path}")))?;
        self.zip.by_index(index).map_err(|cause| damaged(name, cause))
    }

    pub fn is_open_spreadsheet(&mut self) -> bool {
        let mut media_type = [0; OPEN_SPREADSHEET.len()];
        let is_read = self.member("mimetype").is_ok_and(|mut member| member.read_exact(&mut media_type).is_ok());
        is_read && media_type == OPEN_SPREADSHEET.as_bytes()
    }

    /// The part that lists an Excel workbook's sheets. Word and PowerPoint files have a main part too.
    pub fn main_part(&mut self) -> Result<Option<String>> {
        let links = self.links_from("")?.into_iter();
        let linked = links.filter(|link| link.kind.ends_with("/officeDocument")).map(|link| link.target);
        let mut candidates = linked.chain(USUAL_MAIN_PARTS.map(str::to_owned));
        Ok(candidates.find(|part| self.has_member(part) && !part.starts_with("word/") && !part.starts_with("ppt/")))
    }

    /// The path of the part that another part knows by this id.
    pub fn linked_part(&mut self, part: &str, id: Option<&str>) -> Result<String> {
        let link = self.links_from(part)?.into_iter().find(|link| Some(link.id.as_str()) == id);
        link.map(|link| link.target).ok_or_else(|| damaged(self.name, "a sheet is missing"))
    }

    fn links_from(&mut self, part: &str) -> Result<Vec<PartLink>> {
        let (folder, file) = part.split_at(part.rfind('/').map_or(0, |slash| slash + 1));
        let path = format!("{folder}_rels/{file}.rels");
        let mut links = Vec::new();
        if !self.has_member(&path) {
            return Ok(links);
        }
        self.for_each_tag(&path, |tag| {
            if let Some(id) = attribute(tag, "Id")
                && let Some(target) = attribute(tag, "Target")
            {
                let kind = attribute(tag, "Type").unwrap_or_default();
                links.push(PartLink { id, kind, target: resolved(folder, &target) });
            }
        })?;
        Ok(links)
    }

    /// Visits the opening tags of an XML member.
    pub fn for_each_tag(&mut self, path: &str, mut visit: impl FnMut(&BytesStart)) -> Result<()> {
        self.for_each_event(path, |event| {
            if let Event::Start(tag) = event {
                visit(tag);
            }
            Ok(())
        })
    }

    pub fn for_each_event(&mut self, path: &str, mut visit: impl FnMut(&Event) -> Result<()>) -> Result<()> {
        let name = self.name;
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(self.member(path)?));
        reader.config_mut().check_end_names = false;
        reader.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(|cause| damaged(name, cause))? {
                Event::Eof => return Ok(()),
                event => visit(&event)?,
            }
        }
    }
}

/// A link's target as a path from the top of the archive.
fn resolved(folder: &str, target: &str) -> String {
    let start = if target.starts_with('/') { "" } else { folder };
    let mut steps = Vec::new();
    for step in start.split('/').chain(target.split(['/', '\\'])) {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

/// Finds it by its name without a namespace.
pub fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = tag.attributes();
    let found =
        attributes.with_checks(false).flatten().find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}
