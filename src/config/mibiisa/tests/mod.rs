mod syntax;
mod warnings;
