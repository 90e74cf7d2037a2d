hashfunction kdf;
