package external

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// commandDigest identifies a simulator by the words of its command and the
// contents of the files that they name, whatever machine it is on.
func commandDigest(command []string, dir string) (string, error) {
	digest := sha256.New()
	for i, word := range command {
		option, path := "", word
		if before, after, ok := strings.Cut(word, "="); ok && strings.HasPrefix(word, "-") {
			option, path = before, after
		}
		path, travels := portablePath(path, dir)
		fmt.Fprintf(digest, "%q %q\n", option, filepath.ToSlash(path))
		if !travels {
			continue
		}
		stat := os.Stat
		if i == 0 {
			// A link such as venv/bin/python leads to this machine's interpreter.
			stat = os.Lstat
		}
		path = filepath.Join(dir, path)
		if info, err := stat(path); err != nil || !info.Mode().IsRegular() {
			continue
		}
		sum, err := fileDigest(path)
		if err != nil {
			return "", err
		}
		digest.Write(sum)
	}
	return fmt.Sprintf("%x", digest.Sum(nil)[:16]), nil
}

// templateDigest is commandDigest for a command that runs elsewhere, and so
// names the files beside the spec through {folder} or by absolute paths.
func templateDigest(command []string, dir string) (string, error) {
	files := []string{strings.ReplaceAll(command[0], folderMark, dir)}
	words := slices.Clone(command)
	for i, word := range command {
		if _, path, _ := strings.Cut(word, "="); filepath.IsAbs(word) || filepath.IsAbs(path) && word[0] == '-' {
			files, words[i] = append(files, word), ""
		}
		for _, after := range strings.Split(word, folderMark)[1:] {
			// The path ends with the word, or sooner within a line for a shell.
			files = append(files, dir+after, dir+after[:strings.IndexAny(after+" ", ` "';,)`)])
		}
	}
	digest, err := commandDigest(files, dir)
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %s", words, digest))
	return fmt.Sprintf("%x", sum[:16]), err
}

// portablePath drops the part of a path that depends on the machine, and reports
// whether what is left leads from dir to the file.
func portablePath(path, dir string) (_ string, travels bool) {
	if !filepath.IsAbs(path) {
		return path, true
	}
	if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
		return relative, true
	}
	return filepath.Base(path), false
}

func fileDigest(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, f)
	return digest.Sum(nil), err
}
