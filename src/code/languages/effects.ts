export type EffectKind = 'network' | 'database' | 'file' | 'subprocess' | 'environment' | 'global state';

/** A function called by its bare name. */
const bare = (names: string) => String.raw`(?<![.>:])(?:${names})(?=\()`;

/** How each family's standard and best-known libraries reach outside the program. */
const EFFECTS: Record<string, Partial<Record<EffectKind, string>>> = {
  javascript: {
    network: String.raw`${bare('fetch|axios|got')}|(?:axios|https?|net|dns|dgram)\.\w+(?=\()|new (?:WebSocket|XMLHttpRequest)`,
    database: String.raw`(?:db|pool|prisma|knex|redis)\.[\w.]+(?=\()|(?:client|connection|tx)\.(?:query|execute)\b|(?:local|session)Storage\.\w+`,
    file: String.raw`fsp?\.[\w.]+(?=\()|${bare('(?:readFile|writeFile|appendFile|copyFile|mkdir|mkdtemp|readdir|rm|unlink|rename|l?stat)(?:Sync)?|(?:exists|open)Sync|create(?:Read|Write)Stream')}`,
    subprocess: String.raw`(?:child_process|cp)\.\w+|${bare('(?:exec|execFile|spawn|execa)(?:Sync)?')}|process\.(?:kill|exit)\b`,
    environment: String.raw`process\.(?:env|chdir)\b|Deno\.env\b`,
    'global state': String.raw`(?:globalThis|global|window)\.\w+(?= *=[^=])|document\.cookie`,
  },
  python: {
    network: String.raw`(?:requests|httpx|aiohttp|socket|smtplib|urllib\.request)\.\w+(?=\()|urlopen\b`,
    database: String.raw`(?:sqlite3|psycopg2?|pymysql)\.connect|\w+\.execute(?:many|script)?(?=\()|(?:session|conn|connection|db)\.(?:query|commit|rollback)\b`,
    file: String.raw`${bare('open')}|(?:shutil|tempfile)\.\w+|os\.(?:open|remove|unlink|rename|replace|mkdir|makedirs|rmdir|listdir|scandir|walk|chmod|stat)\b|(?:read|write)_(?:text|bytes)(?=\()`,
    subprocess: String.raw`subprocess\.\w+(?=\()|os\.(?:system|popen|fork|kill|exec\w+|spawn\w+)|sys\.exit`,
    environment: String.raw`os\.(?:environ|getenv|putenv|chdir)\b`,
    'global state': String.raw`global \w+`,
  },
  go: {
    network: String.raw`http\.(?:Get|Post\w*|Head|ListenAndServe\w*)(?=\()|(?:net|tls|grpc)\.(?:Dial|Listen|Lookup)\w*(?=\()|\w*[cC]lient\.Do\b`,
    database: String.raw`sql\.Open|(?:db|DB|tx)\.(?:Query|Exec|Begin|Prepare|Commit|Rollback)\w*`,
    file: String.raw`(?:os|ioutil)\.(?:Open\w*|Create\w*|ReadFile|WriteFile|ReadDir|Remove\w*|Rename|Mkdir\w*|Stat|Chmod)\b`,
    subprocess: String.raw`exec\.Command\w*|os\.(?:StartProcess|Exit)\b`,
    environment: String.raw`os\.(?:Getenv|Setenv|Unsetenv|LookupEnv|Environ|Chdir)\b`,
  },
  rust: {
    network: String.raw`(?:reqwest|ureq|TcpStream|TcpListener|UdpSocket)::\w+`,
    database: String.raw`(?:sqlx|diesel|rusqlite)::\w+|(?:conn|tx|db)\.(?:execute|query\w*)`,
    file: String.raw`(?:fs|File|OpenOptions)::\w+(?=\()`,
    subprocess: String.raw`Command::new|process::exit`,
    environment: String.raw`env::(?:vars?|var_os|set_var|remove_var|set_current_dir)\b`,
  },
  java: {
    network: String.raw`HttpClient\.new\w+|new (?:Server|Datagram)?Socket\b|openConnection(?=\()|\w*[cC]lient\.send\w*`,
    database: String.raw`DriverManager\.\w+|(?:execute(?:Query|Update|Batch)|prepareStatement)(?=\()|(?:jdbcTemplate|entityManager)\.\w+`,
    file: String.raw`Files\.\w+|new (?:File(?:Reader|Writer|InputStream|OutputStream)|RandomAccessFile)\b`,
    subprocess: String.raw`new ProcessBuilder|getRuntime\(\)\.exec|System\.exit`,
    environment: String.raw`System\.(?:getenv|getProperty)\b`,
    'global state': String.raw`System\.set\w+`,
  },
  csharp: {
    network: String.raw`new (?:HttpClient|WebClient|TcpClient|Socket)\b|(?:GetString|Get|Post|Put|Send)Async(?=\()`,
    database: String.raw`new \w*Sql\w*Connection|(?:Execute(?:Reader|NonQuery|Scalar)|SaveChanges)(?:Async)?(?=\()`,
    file: String.raw`(?:File|Directory)\.\w+(?=\()|new FileStream\b`,
    subprocess: String.raw`Process\.Start|Environment\.Exit\b`,
    environment: String.raw`Environment\.\w+EnvironmentVariables?`,
  },
  cpp: {
    network: bare('socket|connect|listen|accept|send|sendto|recv|recvfrom|getaddrinfo|curl_easy_perform'),
    database: String.raw`(?:sqlite3_|PQ|mysql_)\w+(?=\()`,
    file: String.raw`${bare('f?open|f?read|f?write|fgets|unlink|mkdir|opendir')}|std::(?:[io]?fstream|fopen|filesystem::\w+(?=\())`,
    subprocess: String.raw`${bare('system|popen|fork|exec[lv]p?e?|posix_spawn|kill|exit')}|std::(?:system|exit)\b`,
    environment: String.raw`(?:getenv|setenv|putenv|unsetenv|chdir)(?=\()`,
  },
  ruby: {
    network: String.raw`(?:Net::HTTP|Faraday|HTTParty|TCPSocket|TCPServer|UDPSocket)\.\w+|URI\.open`,
    database: String.raw`(?:db|conn|connection)\.(?:execute|exec|query)\b|(?:save|update|create|destroy)!`,
    file: String.raw`File\.(?:open|new|(?:bin)?(?:read|write)|readlines|delete|unlink|rename)\b|(?:FileUtils|Tempfile)\.\w+|Dir\.(?:glob|mkdir|entries)`,
    subprocess: String.raw`${bare('system|spawn|exec')}|Open3\.\w+|IO\.popen|Process\.(?:spawn|kill|fork)`,
    environment: String.raw`ENV\b`,
    'global state': String.raw`\$[a-z]\w*(?= *(?:[+-]|\|\|)?=[^=~])`,
  },
  php: {
    network: bare('curl_exec|fsockopen|stream_socket_client|mail|header|setcookie'),
    database: String.raw`new \\?(?:PDO|mysqli)\b|(?:mysqli|pg)_\w+(?=\()|(?:pdo|db|stmt|connection)->(?:query|exec|execute|prepare)\b`,
    file: bare('file_(?:get|put)_contents|fopen|fread|fwrite|unlink|mkdir|rmdir|rename|scandir'),
    subprocess: bare('exec|shell_exec|system|passthru|proc_open|popen'),
    environment: String.raw`${bare('getenv|putenv|ini_set')}|\$_(?:ENV|SERVER)\b`,
    'global state': String.raw`global \$\w+|\$(?:GLOBALS|_SESSION)\b`,
  },
};

export const EFFECT_KINDS: EffectKind[] = [
  'network',
  'database',
  'file',
  'subprocess',
  'environment',
  'global state',
];

/** Has one group for each of `EFFECT_KINDS`, in that order. */
export const effectPattern = (family: string) =>
  new RegExp(
    String.raw`(?<![\w$])(?:${EFFECT_KINDS.map((kind) => `(${EFFECTS[family]?.[kind] ?? '(?!)'})`).join('|')})`,
    'g',
  );
