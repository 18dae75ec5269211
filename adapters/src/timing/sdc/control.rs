//! Tcl's own commands, and the choice among all commands.

use slicefold_core::{Error, Result};

use super::{Reader, lists};

impl Reader<'_> {
    pub(super) fn execute(&mut self, words: &[String]) -> Result<String> {
        let all: Vec<&str> = words.iter().map(String::as_str).collect();
        match all[..] {
            ["set", name] => self.variable(name),
            ["set", name, value] => {
                self.assign(name, value);
                Ok(value.to_owned())
            }
            ["lappend", name, ref more @ ..] => {
                let list = format!("{} {}", self.variable(name).unwrap_or_default(), lists::join(more));
                self.assign(name, list.trim());
                Ok(list)
            }
            ["info", "exists", name] => {
                Ok(u8::from(self.variables.contains_key(name.trim_start_matches(':'))).to_string())
            }
            ["expr", ref parts @ ..] => self.expression(&parts.join(" ")),
            ["if", ref clauses @ ..] => self.choose(clauses),
            ["foreach" | "foreach_in_collection", name, list, body] => {
                for item in lists::split(list)? {
                    self.assign(name, item);
                    self.script(body)?;
                }
                Ok(String::new())
            }
            ["for", start, test, next, body] => {
                self.script(start)?;
                while self.holds(test)? {
                    self.script(body)?;
                    self.script(next)?;
                }
                Ok(String::new())
            }
            ["incr", name, ref step @ ..] => {
                let before = self.variable(name)?;
                let value = self.expression(&format!("{before} + {}", step.first().unwrap_or(&"1")))?;
                self.assign(name, &value);
                Ok(value)
            }
            ["puts" | "echo" | "unset" | "current_design" | "set_hierarchy_separator", ..] => Ok(String::new()),
            _ => {
                if let Some(result) = lists::command(&all)? {
                    return Ok(result);
                }
                if let Some(result) = self.query(words)? {
                    return Ok(result);
                }
                self.constrain(words).map(|()| String::new())
            }
        }
    }

    fn holds(&mut self, test: &str) -> Result<bool> {
        Ok(super::expr::is_true(&self.expression(test)?))
    }

    fn choose(&mut self, mut clauses: &[&str]) -> Result<String> {
        loop {
            clauses = match clauses {
                [] => return Ok(String::new()),
                ["else", body] | [body] => return self.script(body),
                ["elseif", rest @ ..] => rest,
                [test, "then", body, rest @ ..] | [test, body, rest @ ..] if *test != "else" => {
                    if self.holds(test)? {
                        return self.script(body);
                    }
                    rest
                }
                _ => return Err(Error::input("this `if` has words after its `else`")),
            };
        }
    }
}
